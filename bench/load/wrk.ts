import type { Probe } from "./workloads.ts";

/** Throws unless a server gives the right answer to a request. */
export async function check(name: string, url: string, probe: Probe): Promise<void> {
  const response = await fetch(url + probe.path, probe);
  const answer = await response.text();
  if (response.status === probe.status && answer === (probe.answer ?? answer)) return;
  throw new Error(`${name} answered ${probe.path} with ${response.status} ${answer.slice(0, 200)}`);
}

/** The wrk script that sends requests in turn. */
export function scriptFor(requests: readonly Probe[]): string {
  const calls = requests.map(({ method = "GET", path, headers = {}, body }) => {
    const fields = Object.entries(headers).map(([name, value]) => `["${name}"] = "${value}"`);
    return `"${method}", "${path}", { ${fields.join(", ")} }, ${body ? `[==[${body}]==]` : "nil"}`;
  });
  // With no `request` function, wrk stays out of Lua, and can load the fastest servers fully.
  if (calls.length === 1) return `wrk.method, wrk.path, wrk.headers, wrk.body = ${calls[0]}`;
  return `
    local requests, turn = {}, 0
    function init()
      requests = { ${calls.map((call) => `wrk.format(${call})`).join(",\n")} }
    end
    function request()
      turn = turn % #requests + 1
      return requests[turn]
    end`;
}

/** Loads a URL from the second core for some seconds, and returns the requests per second. */
export async function measure(url: string, script: string, seconds: number): Promise<number> {
  const args = ["-c", "1", "wrk", "-t1", "-c64", `-d${seconds}s`, "-s", script, url];
  const { success, stdout } = await new Deno.Command("taskset", { args, stderr: "inherit" })
    .output();
  if (!success) throw new Error("wrk did not run; install it with: apt-get install wrk");
  const report = new TextDecoder().decode(stdout);
  if (/Non-2xx|Socket errors/.test(report)) {
    throw new Error(`Requests to ${url} failed:\n${report}`);
  }
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)?.[1]);
}
