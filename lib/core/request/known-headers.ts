/** What it takes to add headers to a response. Names are given in lower case. */
export type HeaderList = Pick<Headers, "has" | "append" | "delete">;

/**
 * The headers of a JSON response that nobody but Portico has had in hand, so that their names are
 * known. Asking Deno whether a header is there costs a third as much as adding it.
 */
export class KnownHeaders implements HeaderList {
  readonly #response: Response;
  #names = ["content-type"];

  constructor(response: Response) {
    this.#response = response;
  }

  has(name: string): boolean {
    return this.#names.includes(name);
  }

  append(name: string, value: string): void {
    this.#response.headers.append(name, value);
    this.#names.push(name);
  }

  delete(name: string): void {
    if (!this.has(name)) return;
    this.#response.headers.delete(name);
    this.#names = this.#names.filter((other) => other !== name);
  }
}
