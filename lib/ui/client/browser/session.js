/** @import { NoticeKind, Props, ServerMessage, WireEvent } from "../../model/wire.ts" */
import { Connection } from "./connection.js";
import { currentHash, isPageRefused, revisit, signOut } from "./location.js";
import { Tree } from "./tree.js";

/**
 * A user's change to a property.
 * @typedef {object} Edit
 * @property {{ id: string, props: Props, row?: string }} write As the server is told of it.
 * @property {{ id: string, props: Props }} effect What it changes: in a cell, a field of the row.
 * @property {WireEvent} [event]
 * @property {number} [sendings] How many sockets it has been sent on.
 */

/** How long after an edit the server is asked whether it has arrived. */
const CONFIRM_MS = 500;
/** An edit that is too large for the server closes each socket that it is sent on. */
const MOST_SENDINGS = 2;
/** How often a page that is in use renews its login. */
const RENEW_MS = 60_000;

/** Keeps a copy of the page in step with the server, and sends what the user does. */
export class Session {
  /** @type {Tree | undefined} */
  tree;
  /** @type {{ kind: NoticeKind, message: string } | undefined} */
  notice;
  /** @type {string | undefined} */
  signInUrl;
  isOffline = false;
  /** Whether an edit has been undone, and the user has made none since. */
  hasLostEdit = false;

  /**
   * The latest edit of each property, until a patch shows that the server has applied it.
   * @type {Map<string, Edit & { seq: number }>}
   */
  #unapplied = new Map();
  /**
   * The `seq` at the time of each unanswered ping.
   * @type {number[]}
   */
  #pings = [];
  #seq = 0;
  #deliveredSeq = 0;
  #confirmTimer = 0;
  #isJoined = false;
  #renewedAt = Date.now();
  #storageKey;
  /** @type {string | undefined} */
  #token;
  #connection;
  #onChange;

  /**
   * @param {string} socketPath
   * @param {() => void} onChange Called when a public field has changed.
   */
  constructor(socketPath, onChange) {
    this.#onChange = onChange;
    this.#storageKey = `portico-ui ${socketPath}`;
    this.#token = withStorage((storage) => storage.getItem(this.#storageKey)) ?? undefined;
    this.#connection = new Connection(socketPath, {
      opened: () => this.#join(),
      received: (message) => this.#receive(message),
      closed: () => this.#leave(),
    });
    this.#connection.open();
  }

  /**
   * Shows an edit at once, and sends it now or after the next reconnect.
   * @param {Edit} edit
   */
  edit(edit) {
    this.#submit(edit);
    if (!this.hasLostEdit) return;
    this.hasLostEdit = false;
    this.#onChange();
  }

  /** @param {Edit} edit */
  #submit(edit) {
    const seq = ++this.#seq;
    const key = JSON.stringify([edit.effect.id, Object.keys(edit.effect.props)]);
    this.#unapplied.delete(key);
    const sendings = (edit.sendings ?? 0) + Number(this.#isJoined);
    this.#unapplied.set(key, { ...edit, seq, sendings });
    this.tree?.apply({ op: "set", ...edit.effect });
    if (!this.#isJoined) return;
    this.#connection.send({ type: "input", seq, writes: [edit.write], event: edit.event });
    this.#renewLogin();
    clearTimeout(this.#confirmTimer);
    this.#confirmTimer = setTimeout(() => {
      this.#pings.push(this.#seq);
      this.#connection.send({ type: "ping" });
    }, CONFIRM_MS);
  }

  /**
   * Sends an event. One made offline is dropped: a click should not take effect minutes later.
   * @param {WireEvent} event
   */
  emit(event) {
    if (!this.#isJoined) return;
    this.#connection.send({ type: "input", seq: ++this.#seq, writes: [], event });
    this.#renewLogin();
  }

  /** Only a request can renew a sliding session's cookie, and the socket ends with the session. */
  #renewLogin() {
    if (Date.now() - this.#renewedAt < RENEW_MS) return;
    this.#renewedAt = Date.now();
    revisit();
  }

  /** Closes the prompt to sign in. */
  dismissSignIn() {
    this.signInUrl = undefined;
    this.emit({ target: "page", name: "dismissSignin" });
    this.#onChange();
  }

  #join() {
    this.#connection.send({
      type: "join",
      session: this.#token,
      hash: currentHash(),
      width: innerWidth,
      height: innerHeight,
    });
  }

  #leave() {
    clearTimeout(this.#confirmTimer);
    this.#pings = [];
    this.#isJoined = false;
    const wasOffline = this.isOffline;
    this.isOffline = true;
    this.#onChange();
    if (wasOffline) this.#checkRefusal();
  }

  /** A socket does not say why it failed, and trying again cannot mend a login that has ended. */
  async #checkRefusal() {
    if (!await isPageRefused() || !this.isOffline) return;
    const message = "Your sign-in has ended, or no longer lets you see this page.";
    this.#receive({ type: "notice", kind: "refused", message });
  }

  /** @param {ServerMessage} message */
  #receive(message) {
    switch (message.type) {
      case "patch":
        for (const change of message.changes) this.tree?.apply(change);
        return this.#keepEditsAfter(message.ack ?? 0);
      case "pong":
        this.#deliveredSeq = Math.max(this.#deliveredSeq, this.#pings.shift() ?? 0);
        return;
      case "signout":
        return signOut(message.url);
      case "signin":
        this.signInUrl = message.url;
        break;
      case "undone":
        this.hasLostEdit = true;
        break;
      case "snapshot":
        this.#showSnapshot(message);
        break;
      case "notice":
        this.#showNotice(message);
        break;
    }
    this.isOffline = false;
    this.#onChange();
  }

  /** @param {ServerMessage & { type: "snapshot" }} snapshot */
  #showSnapshot({ controls, ack, session = this.#isJoined ? this.#token : undefined }) {
    const before = session === this.#token ? this.tree : undefined;
    const tree = this.tree = new Tree(controls);
    this.notice = undefined;
    this.#remember(session);
    tree.find("page")?.write({ hash: currentHash() });
    if (!before) this.#unapplied.clear();
    // The server never sends passwords, not even to whoever typed them.
    for (const { id, props } of controls) {
      const isWithheld = props.password?.toLowerCase() === "true" && !props.value;
      const typed = isWithheld && before?.find(id)?.props.get("value");
      if (typed) tree.find(id)?.write({ value: typed });
    }
    if (this.#isJoined) return this.#keepEditsAfter(ack ?? 0);

    const unsent = [...this.#unapplied.values()].filter(({ seq }) => seq > this.#deliveredSeq);
    this.#unapplied.clear();
    this.#seq = this.#deliveredSeq = 0;
    this.#isJoined = true;
    for (const edit of unsent) {
      if (!tree.find(edit.effect.id)) continue;
      if ((edit.sendings ?? 0) < MOST_SENDINGS) this.#submit(edit);
      else this.hasLostEdit = true;
    }
  }

  /** @param {ServerMessage & { type: "notice" }} notice */
  #showNotice(notice) {
    this.notice = notice;
    this.tree = undefined;
    this.#unapplied.clear();
    if (notice.kind === "inactive" || notice.kind === "missing") return;
    this.#remember(undefined);
    this.#connection.close();
  }

  /**
   * The server will apply these edits after what it has just sent, so they stay on top of it.
   * @param {number} ack
   */
  #keepEditsAfter(ack) {
    this.#deliveredSeq = Math.max(this.#deliveredSeq, ack);
    for (const [key, { seq, effect }] of this.#unapplied) {
      if (seq <= ack) this.#unapplied.delete(key);
      else this.tree?.apply({ op: "set", ...effect });
    }
  }

  /** @param {string | undefined} token */
  #remember(token) {
    this.#token = token;
    withStorage((storage) =>
      token ? storage.setItem(this.#storageKey, token) : storage.removeItem(this.#storageKey)
    );
  }
}

/**
 * Where storage is forbidden, a reload starts a new session and all else works.
 * @template Result
 * @param {(storage: Storage) => Result} use
 */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}
