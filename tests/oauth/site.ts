import assert from "node:assert/strict";
import type { App } from "@portico/server";
import { createSessions } from "@portico/server/auth";
import { oauthLogin, type OAuthLoginOptions, type OAuthProfile } from "@portico/server/oauth";
import { testApp } from "../support/app.ts";
import { StandIn } from "./stand-in.ts";

export type Options = Partial<OAuthLoginOptions<OAuthProfile>>;

/** A browser without a screen: it keeps the app's cookie, and reaches the app without a socket. */
export class Visitor {
  cookie = "";

  constructor(readonly app: App, readonly origin = "http://localhost") {}

  async request(address: string, init: RequestInit = {}): Promise<Response> {
    const url = new URL(address, this.origin);
    if (url.hostname === "127.0.0.1") return await fetch(url, { redirect: "manual" });
    const headers = { accept: "text/html", cookie: this.cookie, ...init.headers };
    const response = await this.app.request(url, { ...init, headers });
    for (const line of response.headers.getSetCookie()) this.cookie = line.split(";")[0];
    return response;
  }

  /** Where a request redirects to. */
  async next(address: string, init?: RequestInit): Promise<string> {
    const response = await this.request(address, init);
    const body = await response.text();
    assert.ok(response.headers.has("location"), `${response.status} ${body}`);
    return response.headers.get("location")!;
  }

  /** Starts a login, and returns the callback that the provider answers with. */
  async callback(start = "/oauth2/login"): Promise<string> {
    return await this.next(await this.next(start));
  }

  /** Follows redirects to the end. */
  async visit(address: string): Promise<{ address: string; status: number; body: string }> {
    for (let hops = 0; hops < 12; hops++) {
      const response = await this.request(address);
      const body = await response.text();
      if (!response.headers.has("location")) return { address, status: response.status, body };
      address = response.headers.get("location")!;
    }
    assert.fail("A redirect loop");
  }

  /** A request as a script would make it. */
  api(address: string): Promise<Response> {
    return this.request(address, { headers: { accept: "application/json" } });
  }
}

/** An app that logs in with a stand-in provider, and someone to visit it. */
export function site(options: Options | ((url: string) => Options) = {}) {
  const provider = new StandIn();
  const app = testApp();
  const sessions = createSessions(app);
  const given = typeof options === "function" ? options(provider.url) : options;
  const login = oauthLogin<OAuthProfile>(app, {
    sessions,
    issuer: given.provider ? undefined : provider.url,
    clientId: "desk",
    clientSecret: "hush-hush",
    verify: ({ profile }) => profile,
    ...given,
  });
  for (const path of ["/", "/a", "/b", "/me"]) app.get(path, { auth: login }, ({ user }) => user);
  app.get("/tokens", (_, c) => login.tokens(c));
  app.get("/failed", async (_, c) => (await sessions.open(c)).flash.take("auth-error"));
  return {
    app,
    provider,
    sessions,
    login,
    visitor: new Visitor(app),
    async [Symbol.asyncDispose]() {
      await app[Symbol.asyncDispose]();
      await provider[Symbol.asyncDispose]();
    },
  };
}

/** The query of a URL. */
export function queryOf(url: string): Record<string, string> {
  return Object.fromEntries(new URL(url).searchParams);
}
