// Each test file would load and compile the SDK anew, which costs more than most of these tests.
import "./login.cases.ts";
import "./key-vault.cases.ts";
import "./cosmos.cases.ts";
import "./entra.cases.ts";
import "./failures.cases.ts";
import { reuseRsaKey } from "./support.ts";

reuseRsaKey();
