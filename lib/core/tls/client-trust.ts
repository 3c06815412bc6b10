import type { X509Certificate } from "node:crypto";
import type { DetailedPeerCertificate, TLSSocket } from "node:tls";
import { nodeCrypto } from "../../base/mod.ts";
import type { ClientCertificate } from "../request/types.ts";
import { whyNotCurrent } from "./credentials.ts";

const UNTRUSTED = "The certificate does not lead to a trusted authority";

/** What the handshake of one connection showed. */
interface Peer {
  readonly details: Omit<ClientCertificate, "error">;
  /** Why the handshake did not accept it. */
  readonly fault: string | undefined;
  /** The authorities that its chain touches. */
  readonly vouchers: readonly X509Certificate[];
}

/**
 * Judges clients' certificates. Deno verifies the chain, but its verdict is not enough: it calls
 * every resumed session authorized, even one that began with a refused certificate or on another
 * listener, and it accepts a listed certificate itself whatever its dates.
 */
export class ClientTrust {
  #authorities: readonly X509Certificate[] = [];
  readonly #peers = new WeakMap<TLSSocket, Peer>();
  /** Each certificate that passed a full handshake here, by its fingerprint. */
  readonly #verified = new Map<string, Peer>();

  /** Replaces the authorities, also for connections that are open. */
  trust(authorities: readonly string[]): void {
    const crypto = nodeCrypto();
    this.#authorities = authorities.map((pem) => new crypto.X509Certificate(pem));
    for (const [fingerprint, peer] of this.#verified) {
      if (this.#faultOf(peer) !== undefined) this.#verified.delete(fingerprint);
    }
  }

  /** Notes the certificate of a connection whose handshake has just ended. */
  admit(socket: TLSSocket): void {
    const chain = chainOf(socket);
    if (chain.length === 0) return;
    const details = describeCertificate(chain[0]);
    if (socket.isSessionReused()) {
      const known = this.#verified.get(details.fingerprint);
      this.#peers.set(socket, known ?? { details, fault: UNTRUSTED, vouchers: [] });
      return;
    }
    const vouchers = this.#authorities.filter((authority) => vouchesFor(authority, chain));
    const fault = socket.authorized ? undefined : `${UNTRUSTED} (${socket.authorizationError})`;
    const peer = { details, fault, vouchers };
    this.#peers.set(socket, peer);
    if (this.#faultOf(peer) === undefined) this.#verified.set(details.fingerprint, peer);
  }

  /** The certificate of a connection as it stands now, since a connection can outlast it. */
  certificateOf(socket: TLSSocket): ClientCertificate | undefined {
    const peer = this.#peers.get(socket);
    return peer && { ...peer.details, error: this.#faultOf(peer) };
  }

  #faultOf({ details, fault, vouchers }: Peer): string | undefined {
    const lapse = whyNotCurrent(details.validFrom, details.validTo);
    if (lapse) return `The certificate ${lapse}`;
    if (fault) return fault;
    // A client can pad its chain, so any of the vouchers may be the one that Deno relied on.
    const isListed = (one: X509Certificate) =>
      this.#authorities.some(({ raw }) => raw.equals(one.raw));
    if (vouchers.length === 0 || !vouchers.every(isListed)) return UNTRUSTED;
    const isCurrent = vouchers.some((one) => !whyNotCurrent(one.validFromDate, one.validToDate));
    return isCurrent ? undefined : "The certificate's authority has expired, or is not valid yet";
  }
}

/** What the client sent, its own certificate first. */
function chainOf(socket: TLSSocket): X509Certificate[] {
  const links = new Set<DetailedPeerCertificate>();
  let link: DetailedPeerCertificate | undefined = socket.getPeerCertificate(true);
  // A root is its own issuer.
  while (link?.raw && !links.has(link)) {
    links.add(link);
    link = link.issuerCertificate;
  }
  const crypto = nodeCrypto();
  return Array.from(links, ({ raw }) => new crypto.X509Certificate(raw));
}

function vouchesFor(authority: X509Certificate, chain: readonly X509Certificate[]): boolean {
  const [own] = chain;
  // Only version 3 has extensions. For version 1, Deno asks for no proof of holding the key.
  if (own.raw.equals(authority.raw)) return Boolean(own.ca || own.keyUsage || own.subjectAltName);
  return chain.some((link) => link.checkIssued(authority) && link.verify(authority.publicKey));
}

/** What handlers are told of a certificate, apart from whether it is trusted. */
export function describeCertificate(
  certificate: X509Certificate,
): Omit<ClientCertificate, "error"> {
  const { subject, issuer } = certificate.toLegacyObject();
  return {
    subject: { ...subject } as ClientCertificate["subject"],
    issuer: { ...issuer } as ClientCertificate["issuer"],
    fingerprint: certificate.fingerprint256,
    validFrom: certificate.validFromDate,
    validTo: certificate.validToDate,
    pem: certificate.toString(),
  };
}
