import { createPrivateKey, X509Certificate } from "node:crypto";
import { isIP } from "node:net";
import {
  type ByteSize,
  checkChoice,
  checkInteger,
  checkKeys,
  checkText,
  invalidOption,
  pickKeys,
  SetupError,
  toBytes,
} from "../../base/mod.ts";
import type { LogSink } from "../../log/mod.ts";
import { cutToBytes, toUtf8 } from "../bytes.ts";
import { checkAuthority, invalidSecret } from "../checks.ts";
import { DELIVERY_KEYS, remoteSink, type SinkDeliveryOptions } from "../delivery.ts";
import { sendDatagrams } from "./datagrams.ts";
import { FRAME_KEYS, syslogFrame, type SyslogFrameOptions } from "./frame.ts";
import { Stream, type StreamTarget } from "./stream.ts";

/** Options of `syslogSink`. */
export interface SyslogSinkOptions extends SyslogFrameOptions, SinkDeliveryOptions {
  /** The name or address of the server. */
  host: string;
  /** Default 514, or 6514 for TLS. */
  port?: number;
  /** Default `"udp"`. */
  transport?: "udp" | "tcp" | "tls";
  /** How records are told apart on TCP and TLS. Default `"octet-counting"`. */
  framing?: "octet-counting" | "newline";
  /** The size at which a record is cut. Default 8,000; on UDP 2,048, or 1,024 for RFC 3164. */
  maxRecordSize?: ByteSize;
  /** For TLS: the PEM text of the authority to trust, in place of the usual ones. */
  ca?: string;
  /** For TLS: the PEM text of a client certificate. */
  cert?: string;
  /** For TLS: the PEM text of its key. */
  key?: string;
}

const TLS_KEYS = ["ca", "cert", "key"] as const;
const OWN_KEYS = ["host", "port", "transport", "framing", "maxRecordSize", ...TLS_KEYS];

/** What every syslog receiver must take, and what one datagram can hold. */
const RECORD_SIZES = { least: 480, most: 65_000 };

/**
 * Makes a sink that sends each entry's line to a syslog server.
 *
 * @example
 * ```ts
 * createApp({ log: { sinks: [syslogSink({ host: "logs.example", transport: "tls" })] } });
 * ```
 */
export function syslogSink(options: SyslogSinkOptions): LogSink {
  checkKeys("syslogSink", options, [...OWN_KEYS, ...FRAME_KEYS, ...DELIVERY_KEYS]);
  const transport = checkChoice("transport", options.transport ?? "udp", ["udp", "tcp", "tls"]);
  const target = readTarget(options, transport);
  const frame = syslogFrame(pickKeys(options, FRAME_KEYS));
  const limit = readRecordSize(options, transport);
  const delimit = readFraming(options, transport);
  const stream = transport === "udp" ? undefined : new Stream(target);

  return remoteSink(options, {
    name: `syslog ${target.host}:${target.port}`,
    batchTimeout: "25ms",
    pack(entries) {
      const records = entries.map((entry) => cutToBytes(frame(entry), limit));
      const send = (signal: AbortSignal) =>
        stream?.send(records.map(delimit).join(""), signal) ??
          sendDatagrams(target, records, signal);
      return [{ count: records.length, send }];
    },
    close: () => stream?.close(),
  });
}

function readTarget(options: SyslogSinkOptions, transport: string): StreamTarget {
  const host = checkText("host", options.host);
  if (!isIP(host) && !/^[\w.-]+$/.test(host)) {
    throw invalidOption("host", "a name or an address, with no scheme or port", host);
  }
  const port = checkInteger("port", options.port ?? (transport === "tls" ? 6514 : 514), 1);
  if (port > 65_535) throw invalidOption("port", "at most 65535", port);
  if (transport === "tls") {
    return { host, port, tls: { ca: checkAuthority(options.ca), ...readIdentity(options) } };
  }
  const stray = TLS_KEYS.find((key) => options[key] !== undefined);
  if (stray) throw new SetupError("invalid_option", `Option "${stray}" needs the transport "tls"`);
  return { host, port };
}

function readIdentity({ cert, key }: SyslogSinkOptions): { cert?: string; key?: string } {
  if (cert === undefined && key === undefined) return {};
  try {
    if (new X509Certificate(cert!).checkPrivateKey(createPrivateKey(key!))) return { cert, key };
  } catch {
    // Reported below.
  }
  throw invalidSecret("cert", 'the PEM text of a certificate, with its own key in "key"');
}

/** A server may read the rest of a longer record as a new one. That of rsyslog starts at 8,096. */
function readRecordSize({ maxRecordSize, rfc }: SyslogSinkOptions, transport: string): number {
  const usual = transport !== "udp" ? 8000 : Number(rfc) === 3164 ? 1024 : 2048;
  const size = toBytes("maxRecordSize", maxRecordSize ?? usual);
  const { least, most } = RECORD_SIZES;
  if (size >= least && size <= most) return Math.floor(size);
  throw invalidOption("maxRecordSize", `from ${least} to ${most} bytes`, maxRecordSize);
}

function readFraming(
  { framing }: SyslogSinkOptions,
  transport: string,
): (record: string) => string {
  if (transport === "udp" && framing !== undefined) {
    throw invalidOption("framing", "left out for UDP", framing);
  }
  checkChoice("framing", framing ?? "newline", ["octet-counting", "newline"]);
  if (framing === "newline") return (record) => `${record}\n`;
  return (record) => `${toUtf8(record).length} ${record}`;
}
