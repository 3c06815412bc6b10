import { decodeText } from "../base/mod.ts";

const ENTER = ["\r", "\n"];
const BACKSPACE = ["\b", "\x7f"];
const CTRL_C = "\x03";
const CTRL_D = "\x04";
const CTRL_U = "\x15";

/** Asks twice for a new password at a terminal, without showing it, or else reads standard input. */
export async function readNewPassword(label = "Password"): Promise<string> {
  const password = Deno.stdin.isTerminal() ? await askTwice(label) : await readPiped();
  if (password === "") throw new Error(`The ${label.toLowerCase()} is empty`);
  // A line break or an arrow key would make a password that nobody can type into a form.
  if (/\p{Cc}/u.test(password)) {
    throw new Error(`The ${label.toLowerCase()} must be one line, with no control characters`);
  }
  return password;
}

async function readPiped(): Promise<string> {
  const bytes = await new Response(Deno.stdin.readable).bytes();
  try {
    return decodeText(bytes).replace(/\r?\n$/, "");
  } catch (cause) {
    throw new Error("The password on standard input must be in UTF-8", { cause });
  }
}

async function askTwice(label: string): Promise<string> {
  Deno.stdin.setRaw(true);
  try {
    const keys = keystrokes();
    const password = await ask(`${label}: `, keys);
    if (password !== await ask("Again: ", keys)) {
      throw new Error(`The ${label.toLowerCase()}s differ`);
    }
    return password;
  } finally {
    Deno.stdin.setRaw(false);
  }
}

/** Raw mode hides what is typed, but also leaves the editing of the line to us. */
async function ask(prompt: string, keys: AsyncIterator<string>): Promise<string> {
  await show(prompt);
  const typed: string[] = [];
  try {
    while (true) {
      const { value: key, done } = await keys.next();
      if (done || key === CTRL_C || key === CTRL_D) throw new Error("Cancelled");
      if (ENTER.includes(key)) return typed.join("");
      if (BACKSPACE.includes(key)) typed.pop();
      else if (key === CTRL_U) typed.length = 0;
      else typed.push(key);
    }
  } finally {
    await show("\r\n");
  }
}

async function* keystrokes(): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  const buffer = new Uint8Array(256);
  while (true) {
    const count = await Deno.stdin.read(buffer);
    if (count === null) return;
    yield* decoder.decode(buffer.subarray(0, count), { stream: true });
  }
}

async function show(text: string): Promise<void> {
  await Deno.stderr.write(new TextEncoder().encode(text));
}
