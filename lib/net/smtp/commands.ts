import type { Logger } from "../../log/mod.ts";
import type { Connection } from "../connection/connection.ts";
import { type Delivery, tooLarge } from "./delivery.ts";
import type { Dialogue } from "./dialogue.ts";
import { askCredentials, BAD_CREDENTIALS, findUser } from "./login.ts";
import type { SmtpSettings } from "./options.ts";
import { parsePath, type Path } from "./paths.ts";
import { type Question, refusalBy, type Reply } from "./replies.ts";
import type { SmtpClient } from "./types.ts";

const BEFORE_TLS = ["HELO", "EHLO", "STARTTLS", "NOOP", "RSET", "QUIT"];
const WITHOUT_ARGUMENT = ["DATA", "RSET", "QUIT", "STARTTLS"];
const NOT_IMPLEMENTED = ["EXPN", "TURN", "ETRN", "ATRN", "BDAT", "SEND", "SOML", "SAML"];
/** The parameters of `MAIL`, and the values of each. */
const MAIL_PARAMETERS = new Map([
  ["SIZE", /^\d{1,20}$/],
  ["BODY", /^(7BIT|8BITMIME)$/i],
  ["SMTPUTF8", /^$/],
  ["AUTH", /./],
]);

/** What the connections of one server have in common. */
export interface SmtpSite<User> {
  readonly settings: SmtpSettings<User>;
  readonly delivery: Delivery<User>;
  readonly log: Logger;
}

/** Where one client is in the protocol, and what each command does to that. */
export class Commands<User> {
  readonly #site: SmtpSite<User>;
  readonly #connection: Connection;
  readonly #dialogue: Dialogue;
  #hostname = "";
  #user?: User;
  #failedLogins = 0;
  #envelope?: { readonly from: string; readonly to: string[] };

  constructor(site: SmtpSite<User>, connection: Connection, dialogue: Dialogue) {
    this.#site = site;
    this.#connection = connection;
    this.#dialogue = dialogue;
  }

  /** Whether a mail has been begun. */
  get isInTransaction(): boolean {
    return this.#envelope !== undefined;
  }

  /** The client as it is now. */
  get client(): SmtpClient<User> {
    return { ...this.#connection.describe(), hostname: this.#hostname, user: this.#user };
  }

  /** Carries out a command, and returns the reply that is still to be sent, if any. */
  async run(verb: string, argument: string): Promise<Reply | undefined> {
    if (this.#connection.owesTls && !BEFORE_TLS.includes(verb)) {
      return "530 5.7.0 Must issue a STARTTLS command first";
    }
    if (argument !== "" && WITHOUT_ARGUMENT.includes(verb)) {
      return `501 5.5.4 ${verb} takes no argument`;
    }
    switch (verb) {
      case "HELO":
      case "EHLO":
        return this.#hello(verb, argument);
      case "STARTTLS":
        return await this.#startTls();
      case "AUTH":
        return await this.#logIn(argument);
      case "MAIL":
        return await this.#mail(argument);
      case "RCPT":
        return await this.#recipient(argument);
      case "DATA":
        return await this.#data();
      case "RSET":
        this.#envelope = undefined;
        return "250 2.0.0 OK";
      case "NOOP":
        return "250 2.0.0 OK";
      case "QUIT":
        return "221 2.0.0 Goodbye";
      case "VRFY":
        return argument ? "252 2.5.0 Cannot verify; try RCPT" : "501 5.5.4 Syntax: VRFY address";
      case "HELP":
        return "214 2.0.0 See RFC 5321";
    }
    if (NOT_IMPLEMENTED.includes(verb)) return `502 5.5.1 ${verb} is not implemented`;
    return "500 5.5.2 Unknown command";
  }

  get #mayLogIn(): boolean {
    const { auth } = this.#site.settings;
    const { isSecure, owesTls } = this.#connection;
    return auth !== undefined && !owesTls && (isSecure || auth.allowPlaintext);
  }

  #hello(verb: string, name: string): Reply {
    if (!/^\P{Cc}+$/u.test(name)) return `501 5.5.4 Syntax: ${verb} hostname`;
    const { hostname, limits: { size } } = this.#site.settings;
    this.#hostname = name;
    this.#envelope = undefined;
    if (verb === "HELO") return `250 ${hostname}`;
    const extensions = [
      size === Infinity ? "SIZE" : `SIZE ${size}`,
      "8BITMIME",
      "SMTPUTF8",
      "PIPELINING",
      this.#connection.canStartTls && "STARTTLS",
      this.#mayLogIn && "AUTH PLAIN LOGIN",
    ].filter(Boolean);
    return `250-${[hostname, ...extensions].join("\r\n250-")}\r\n250 ENHANCEDSTATUSCODES`;
  }

  async #startTls(): Promise<Reply | undefined> {
    if (this.#connection.isSecure) return "503 5.5.1 TLS is active already";
    if (!this.#connection.canStartTls) return "502 5.5.1 This endpoint has no TLS";
    // Nothing that was said in plain text can be trusted.
    [this.#hostname, this.#user, this.#envelope] = ["", undefined, undefined];
    await this.#dialogue.send("220 2.0.0 Ready to start TLS");
    await this.#connection.startTls();
  }

  async #logIn(argument: string): Promise<Reply> {
    const { auth, limits } = this.#site.settings;
    if (!auth) return "502 5.5.1 This server has no logins";
    if (!this.#mayLogIn) return "538 5.7.11 Logging in needs an encrypted connection";
    if (this.#hostname === "") return "503 5.5.1 Send EHLO first";
    if (this.#user !== undefined) return "503 5.5.1 Logged in already";
    if (this.#envelope) return "503 5.5.1 Cannot log in during a mail";
    const given = await askCredentials(argument, (reply) => this.#dialogue.challenge(reply));
    const refusal = typeof given === "string" ? given : await this.#ask({
      name: "verifier",
      ask: async () => {
        this.#user = await findUser(auth.verify, given, this.#connection.address);
        return this.#user !== undefined;
      },
      ifFalse: BAD_CREDENTIALS,
      ifFailed: "454 4.7.0 Cannot check logins now; try again later",
    });
    if (!refusal) return "235 2.7.0 Logged in";
    if (refusal.startsWith("50") || ++this.#failedLogins < limits.failedLogins) return refusal;
    await this.#dialogue.send(refusal);
    return "421 4.7.0 Too many failed logins";
  }

  async #mail(argument: string): Promise<Reply> {
    const { auth, limits, onSender } = this.#site.settings;
    if (this.#hostname === "") return "503 5.5.1 Send EHLO or HELO first";
    if (auth?.required && this.#user === undefined) return "530 5.7.0 Authentication required";
    if (this.#envelope) return "503 5.5.1 The sender has been given already";
    const path = parsePath("FROM", argument);
    if (path === "address") return "501 5.1.7 Bad sender address";
    if (typeof path === "string") return "501 5.5.4 Syntax: MAIL FROM:<address> [parameters]";
    const refusal = checkParameters(path, limits.size) ?? (onSender && await this.#ask({
      name: "onSender",
      ask: () => onSender(path.address, this.client),
      ifFalse: "550 5.7.1 Sender refused",
    }));
    if (refusal) return refusal;
    this.#envelope = { from: path.address, to: [] };
    return "250 2.1.0 Sender OK";
  }

  async #recipient(argument: string): Promise<Reply> {
    const { limits, onRecipient } = this.#site.settings;
    if (!this.#envelope) return "503 5.5.1 Send MAIL first";
    const { from, to } = this.#envelope;
    const path = parsePath("TO", argument);
    if (path === "address") return "501 5.1.3 Bad recipient address";
    if (typeof path === "string") return "501 5.5.4 Syntax: RCPT TO:<address>";
    if (path.parameters.size > 0) return "555 5.5.4 RCPT takes no parameters";
    if (to.length >= limits.recipients) return "452 4.5.3 Too many recipients";
    const refusal = onRecipient && await this.#ask({
      name: "onRecipient",
      ask: () => onRecipient(path.address, this.client, { from, to: [...to] }),
      ifFalse: "550 5.1.1 Recipient refused",
    });
    if (refusal) return refusal;
    to.push(path.address);
    return "250 2.1.5 Recipient OK";
  }

  async #data(): Promise<Reply | undefined> {
    const envelope = this.#envelope;
    if (!envelope) return "503 5.5.1 Send MAIL first";
    if (envelope.to.length === 0) return "503 5.5.1 No recipient has been accepted";
    this.#envelope = undefined;
    await this.#dialogue.send("354 End the mail with <CRLF>.<CRLF>");
    const verdict = await this.#site.delivery.receive(
      this.#connection.input,
      envelope,
      this.client,
    );
    if (!verdict) this.#connection.close();
    return verdict;
  }

  #ask(question: Question): Promise<Reply | undefined> {
    return refusalBy(question, this.#connection, this.#site.log);
  }
}

function checkParameters({ parameters }: Path, limit: number): Reply | undefined {
  for (const [name, value = ""] of parameters) {
    const form = MAIL_PARAMETERS.get(name);
    if (!form) return `555 5.5.4 Unknown parameter ${name.slice(0, 40)}`;
    if (!form.test(value)) return `501 5.5.4 Bad value for ${name}`;
  }
  return Number(parameters.get("SIZE")) > limit ? tooLarge(limit) : undefined;
}
