import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { chownSync, existsSync, readdirSync } from "node:fs"
import { delimiter, join } from "node:path"
import { Effect } from "effect"
import { temporaryFolder } from "./folder.js"
import { serve } from "./server.js"

export const freePort = Effect.scoped(
  Effect.map(
    serve(() => {}),
    ({ port }) => port
  )
)

const DEBIAN = "/usr/lib/postgresql"
const NOBODY = 65534
const MISSING = `there is no PostgreSQL (initdb and postgres) on PATH or in ${DEBIAN}`

const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : []
const programs = [
  ...(process.env.PATH ?? "").split(delimiter),
  ...versions.map((version) => join(DEBIAN, version, "bin"))
].find((folder) => ["initdb", "postgres"].every((name) => existsSync(join(folder, name))))

/** A cluster of its own on loopback for one scope. PostgreSQL refuses to run as root, so root runs it as nobody. */
export const postgres = Effect.gen(function* () {
  if (!programs) return yield* Effect.dieMessage(`Cannot run, since ${MISSING}.`)
  const folder = yield* temporaryFolder
  const port = yield* freePort
  const isRoot = process.getuid?.() === 0
  if (isRoot) chownSync(folder, NOBODY, NOBODY)
  const options = { cwd: folder, env: { LC_ALL: "C" }, ...(isRoot && { uid: NOBODY, gid: NOBODY }) }
  execFileSync(join(programs, "initdb"), ["-D", "data", "-U", "test", "-A", "trust", "-E", "UTF8", "-N"], options)
  const server = spawn(join(programs, "postgres"), ["-D", "data", "-h", "127.0.0.1", "-p", port, "-k", ""], options)
  const exited = once(server, "exit")
  yield* Effect.addFinalizer(() => Effect.promise(() => (server.kill("SIGQUIT"), exited)))
  yield* Effect.async((resume) => {
    let log = ""
    server.stderr.on("data", (chunk) => (log += chunk).includes("ready to accept connections") && resume(Effect.void))
    server.on("exit", () => resume(Effect.dieMessage(log)))
  })
  return `postgres://test@127.0.0.1:${port}/postgres`
})

/** Whether to skip a test that uses `postgres`, which it then says. With REQUIRE_POSTGRES set, none is skipped. */
export const lacksPostgres = (subject) => {
  const lacks = !programs && !process.env.REQUIRE_POSTGRES
  if (lacks) console.warn(`Skipped, since ${MISSING}: ${subject}`)
  return lacks
}
