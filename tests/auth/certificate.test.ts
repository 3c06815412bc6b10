import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { clientCertificate } from "@portico/server/auth";
import { curl, testWith } from "../support/programs.ts";
import { TestAuthority } from "../tls/certificates.ts";
import { presenting, read, serveTls } from "../tls/support.ts";

testWith(
  ["curl", "openssl"],
  "a client certificate logs in if it is trusted or pinned",
  async () => {
    using ca = new TestAuthority();
    using other = new TestAuthority();
    const clientCertificates = { ca: ca.cert, required: false };
    await using app = await serveTls({ ...ca.server(), clientCertificates });
    const [known, unknown, forged] = [ca.client("web1"), ca.client("web2"), other.client("web1")];

    const byName = clientCertificate(({ subject }) =>
      subject.CN === "web1" && { host: subject.CN }
    );
    app.get("/named", { auth: byName }, ({ user }) => user);
    const pin = new X509Certificate(read(forged.cert)).fingerprint256;
    const byPin = clientCertificate(
      ({ fingerprint }) => fingerprint === pin && { host: "pinned" },
      {
        allowUntrusted: true,
      },
    );
    app.get("/pinned", { auth: byPin }, ({ user }) => user);
    const call = (path, pair?) =>
      curl("--cacert", ca.cert, ...pair ? presenting(pair) : [], app.url + path);

    assert.deepEqual(await call("/named", known), { status: 200, body: '{"host":"web1"}' });
    assert.equal((await call("/named")).status, 401);
    assert.equal((await call("/named", unknown)).status, 401);
    const refused = await call("/named", forged);
    assert.equal(refused.status, 401);
    assert.match(refused.body, /certificate is not trusted/);

    assert.deepEqual(await call("/pinned", forged), { status: 200, body: '{"host":"pinned"}' });
    assert.equal((await call("/pinned", known)).status, 401);
  },
);
