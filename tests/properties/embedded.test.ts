/** The parsers of what travels inside something else: a header, a dialogue, a mail or a log line. */
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import * as fc from "fast-check";
import { Parser } from "htmlparser2";
import { certificateReader } from "../../lib/guard/proxy/certificate.ts";
import { Mask } from "../../lib/log/mask.ts";
import { read } from "../../lib/mail/reading.ts";
import { resource, type ServedResource } from "../../lib/mcp/resource.ts";
import { correctCharset } from "../../lib/net/smtp/charsets.ts";
import { askCredentials } from "../../lib/net/smtp/login.ts";
import { PathTemplates } from "../../lib/openapi/paths.ts";
import { utf16, utf8 } from "../support/app.ts";
import { awkwardText, garbled, seeded, textOf, unlessRefused } from "../support/properties.ts";
import { pode } from "../views/support.ts";

Deno.test("SMTP's AUTH gives any name and password as typed, and refuses with a 5xx", async () => {
  const encode = (text: string) => utf8(text).toBase64();
  const ask = (argument: string, ...lines: string[]) =>
    askCredentials(argument, () => Promise.resolve(lines.shift() ?? "*"));
  // A decoder takes a first U+FEFF for a byte-order mark.
  const field = awkwardText.filter((text) => text !== "" && !/\0|^\ufeff/.test(text));
  const valid = fc.asyncProperty(field, field, async (username, password) => {
    const plain = encode(`\0${username}\0${password}`);
    const logins = await Promise.all([
      ask(`plain ${plain}`),
      ask("PLAIN", plain),
      ask("LOGIN", encode(username), encode(password)),
      ask(`Login ${encode(username)}`, encode(password)),
    ]);
    assert.deepEqual(logins, Array(4).fill({ username, password }));
  });
  await fc.assert(valid, seeded());
  const argument = garbled([`PLAIN ${encode("a\0a\0bc")}`, "LOGIN YQ=="], [..."A/=* é"]);
  const any = fc.asyncProperty(argument, textOf(..."AY/=*"), async (argument, line) => {
    const result = await ask(argument, line);
    if (typeof result === "string") assert.match(result, /^5\d\d 5\.\d\.\d [ -~]+$/);
    else assert.ok(result.username !== "" && typeof result.password === "string");
  });
  await fc.assert(any, seeded(500));
});

Deno.test("a proxy's certificate is read in every spelling, and a garbled one at worst refused", async () => {
  const reader = certificateReader({ header: "x-cert" });
  const readFrom = (text: string) => reader(new Headers({ "x-cert": text }));
  const spellingsOf = (pem: string) => {
    const der = new X509Certificate(pem).raw.toString("base64");
    return [encodeURIComponent(pem), pem.replaceAll("\n", " "), der, `:${der}:`];
  };
  const valid = fc.property(fc.constantFrom(...rootCertificates), (pem) => {
    const [first, ...others] = spellingsOf(pem).map(readFrom);
    assert.ok(first);
    assert.deepEqual(others, [first, first, first]);
  });
  await fc.assert(valid, seeded(20));
  const texts = garbled(spellingsOf(rootCertificates[0]), [..."A/%:=-, ", "%00"]);
  const any = fc.asyncProperty(texts, async (text) => {
    const certificate = await unlessRefused(() => readFrom(text));
    // A date that is not valid would be neither past nor to come.
    if (certificate && !certificate.error) {
      assert.ok(certificate.validFrom <= new Date() && new Date() <= certificate.validTo);
    }
  });
  await fc.assert(any, seeded(500));
});

Deno.test("a log hides a URL's secrets, also inside another URL, and nothing else", async () => {
  const mask = new Mask();
  const name = fc.mixedCase(fc.constantFrom("token", "api_key", "password", "sig"));
  const property = fc.property(name, awkwardText, textOf(..."a1 &=%é"), (name, text, other) => {
    const secret = encodeURIComponent(`${text}hunter2`);
    const urlWith = (secret: string) =>
      `https://kim:${secret}@a.test/?${name}=${secret}&q=${encodeURIComponent(other)}`;
    assert.equal(mask.text(urlWith(secret)), urlWith(mask.replacement));
    const nested = `/login?next=${encodeURIComponent(`/a?b=1&${name}=${secret}`)}&c=1`;
    assert.match(mask.text(nested), /^(?!.*hunter2).*&c=1$/);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("a mail's links are found in its text and its markup", async () => {
  const link = fc.webUrl({ withQueryParameters: true }).map((url) => `${url}a`);
  const around = fc.constantFrom(["", ""], ["(", ")."], ["<", ">"], ['"', '",'], ["[", "]!"]);
  const property = fc.property(link, around, awkwardText, (link, [open, close], noise) => {
    assert.deepEqual(read({ text: `${noise} ${open}${link}${close} ${noise}` } as never).links, [
      link,
    ]);
    const html = `<a href=" ${link.replaceAll("&", "&amp;")}">${noise}`;
    assert.deepEqual(read({ html } as never).links, [link]);
  });
  await fc.assert(property, seeded(200));
});

Deno.test("Unicode in a mail is read back under a label that is missing or wrong", async () => {
  const label = fc.constantFrom(undefined, "us-ascii", "UTF-8", "iso-8859-1", "x-unknown");
  const encoders = fc.constantFrom(
    utf8,
    (text: string) => utf16(text, { bom: false }),
    (text: string) => utf16(text, { bom: false, littleEndian: false }),
  );
  const property = fc.property(label, encoders, awkwardText, (label, encode, rest) => {
    const text = `Hé${rest}`;
    const bytes = encode(text);
    const charset = correctCharset(bytes.buffer, label, false)?.charset ?? label;
    assert.equal(new TextDecoder(charset).decode(bytes), text);
  });
  await fc.assert(property, seeded(300));
});

Deno.test("a resource's URI gives back its variables, and a garbled one is at worst no match", async () => {
  const { match } = resource({ name: "a", uri: "a://{host}/{+path}" }, () => "") as ServedResource;
  const value = awkwardText.filter(Boolean);
  const uris = garbled(["a://b/c%20d/e"], [..."%/{},?#\n", "%FF"]);
  const property = fc.property(value, value, uris, (host, path, uri) => {
    const escaped = path.split("/").map(encodeURIComponent).join("/");
    assert.deepEqual(match(`a://${encodeURIComponent(host)}/${escaped}`), { host, path });
    const found = match(uri);
    if (found) assert.equal(`a://${found.host}/${found.path}`, decodeURIComponent(uri));
  });
  await fc.assert(property, seeded(300));
});

Deno.test("a route's OpenAPI template names each of its parameters once", async () => {
  const segment = fc.constantFrom(
    "a",
    "{b}",
    "c:d",
    "*",
    "*.*",
    ":id",
    ":wildcard",
    ":wildcard2.csv",
  );
  const property = fc.property(fc.uniqueArray(segment), (segments) => {
    const { text, parameters } = new PathTemplates().of(`/${segments.join("/")}`);
    const names = Array.from(text.matchAll(/\{(.*?)\}/g), ([, name]) => name);
    assert.deepEqual(names, [...new Set(parameters.map(({ name }) => name))]);
    const restored = text.replace(/\{(.*?)\}/g, (_, name) => {
      const { declared } = parameters[names.indexOf(name)];
      return declared === "*" ? "*" : `:${declared}`;
    });
    assert.equal(decodeURIComponent(restored), `/${segments.join("/")}`);
  });
  await fc.assert(property, seeded());
});

Deno.test("no spelling of a scheme that runs code gets into a view's link", async () => {
  const url = fc.mixedCase(
    garbled(["javascript:a", "vbscript:a", "data:text/html,a"], [..."\t\n \x01&", "&#9;"]),
  );
  const property = fc.asyncProperty(url, fc.nat(12), async (url, cut) => {
    const data = { start: url.slice(0, cut), end: url.slice(cut) };
    let href;
    new Parser({ onopentag: (_, attributes) => href = attributes.href })
      .end(await pode('<a href="$(data.start)$(data.end)">', data));
    assert.ok(href.endsWith(url));
    assert.doesNotMatch(URL.parse(href)?.protocol ?? "", /^(javascript|vbscript|data):/);
  });
  await fc.assert(property, seeded());
});
