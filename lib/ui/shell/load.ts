/** Loads the helpers behind `portico ui`. */
export function loadShellTools(): Promise<typeof import("./tools.ts")> {
  return import("./tools.ts");
}
