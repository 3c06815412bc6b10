import { filesIn } from "../project/pages.ts";

/**
 * The files of the programs that were written for each version. `tests/project/docs.test.ts`
 * type-checks them with the manual, since a run of their own would check the whole framework again.
 */
export const PROGRAM_FILES = filesIn("tests/compatibility")
  .filter((path) => path.startsWith("tests/compatibility/program-"));
