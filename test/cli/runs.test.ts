import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { resolve } from "node:path"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import * as Durable from "effect-switchyard/Durable"
import { calls, use } from "../agents/support.js"
import { pay, running, turnOf, waiting } from "../durable/support.js"
import { freePort } from "../support/postgres.js"
import { command } from "./support.js"

const FORGED = "\x1b[2J\nWaiting for approval"

it.scopedLive(
  "runs lists, shows, approves, denies and cancels beside a runner, and text stays text",
  () =>
    Effect.gen(function* () {
      const { run, folder } = yield* command()
      const runs = (...args) =>
        Effect.promise(() => run(["runs", ...args], { settings: { SWITCHYARD_DATABASE: "runs.db" } }))
      const loop = Durable.loop("errand", { tools: [pay] })
      const script = (request) => (turnOf(request) ? "Done" : { content: FORGED, ...calls(use("pay", { to: FORGED })) })
      yield* Effect.gen(function* () {
        for (const id of ["a", "b", "c\x1b[2J"]) yield* Durable.start(loop, { id, input: "Go" })
        const [[{ id: request }]] = yield* Effect.forEach(["a", "b", "c\x1b[2J"], (id) => waiting(id))

        const listed = yield* runs("list", "--state", "waiting", "--limit", "2")
        expect(listed.stdout).toMatch(/^ID .*\nc\\x1b\[2J +errand +waiting .* pay\nb .*\n$/)
        const rest = yield* runs("list", "--json", "--cursor", /--cursor (\d+)/.exec(listed.stderr)[1])
        expect(JSON.parse(rest.stdout)).toMatchObject({ runs: [{ id: "a", pending: [{ arguments: { to: FORGED } }] }] })

        const { stdout } = yield* runs("show", "a")
        expect([stdout.includes("\x1b"), stdout.match(/^Waiting for approval/gm).length]).toEqual([false, 1])
        expect(stdout).toContain(`${request}  pay {"to":`)

        expect(yield* runs("approve", "a", request)).toMatchObject({ code: 0, stderr: "" })
        expect(JSON.parse((yield* runs("deny", "b", request, "--reason", "Too dear", "--json")).stdout).action).toBe(
          "denied"
        )
        yield* runs("cancel", "c\x1b[2J")
        const results = yield* Effect.forEach(["a", "b"], (id) => Durable.await(loop, id))
        expect(results.map(({ newMessages }) => newMessages[1].content)).toEqual([
          "Paid",
          "The call was denied: Too dear"
        ])
        expect((yield* Effect.flip(Durable.await(loop, "c\x1b[2J"))).reason).toBe("Cancelled")
        expect(yield* runs("cancel", "a")).toMatchObject({
          code: 1,
          stderr: 'error: The run "a" has finished already.\n'
        })
      }).pipe(running(`${folder}/runs.db`, [loop], script))
    }),
  120_000
)

it.scopedLive(
  "runs creates no database, shows no password, and names the packages that are missing",
  () =>
    Effect.gen(function* () {
      const { run, folder } = yield* command()
      const failure = (database, settings) =>
        Effect.promise(async () => {
          const { code, stdout, stderr } = await run(["runs", "list", "--database", database], { settings })
          expect([code, stdout, stderr.includes("secret-word")]).toEqual([1, "", false])
          return stderr
        })
      writeFileSync(`${folder}/empty.db`, "")
      expect(yield* failure("typo.db")).toContain("There is no file typo.db")
      expect(yield* failure("empty.db")).toContain("never stored durable runs")
      expect([existsSync(`${folder}/typo.db`), readFileSync(`${folder}/empty.db`, "utf8")]).toEqual([false, ""])
      expect(yield* failure(`postgres://me:secret-word@127.0.0.1:${yield* freePort}/none`)).toContain("cannot be used")
      expect(yield* failure("mysql://me:secret-word@127.0.0.1/none")).toContain("postgres:// URL")
      const hiding = `--import ${JSON.stringify(resolve("test/agents/fixtures/withoutPackage.mjs"))}`
      expect(yield* failure("empty.db", { NODE_OPTIONS: hiding, HIDDEN_PACKAGE: "@effect/sql-libsql" })).toMatch(
        /npm install .*@effect\/sql-libsql/
      )
    }),
  120_000
)
