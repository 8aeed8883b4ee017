import { readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Option, Redacted } from "effect"
import * as TokenStore from "effect-switchyard/TokenStore"
import { withSettings } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { until } from "../support/server.js"
import { watchFailure } from "./support.js"

const V1 = readFileSync(new URL("fixtures/login-v1.json", import.meta.url), "utf8")

const opened = Effect.gen(function* () {
  const directory = yield* temporaryFolder
  const store = yield* Effect.provide(TokenStore.TokenStore, TokenStore.layer({ directory }))
  return { directory, store, file: join(directory, "acme.json") }
})

it.effect("a file of version 1 opens whole", () =>
  Effect.gen(function* () {
    const login = yield* TokenStore.fromJson(V1)
    expect([Redacted.value(login.refreshToken), login.expiresAt]).toEqual(["made-up-refresh-token", new Date("2027")])
    expect(TokenStore.toJson(login)).toBe(V1)
  })
)

it.scoped("a login is its owner's alone, in the configuration directory, whatever its name", () =>
  Effect.gen(function* () {
    const home = yield* temporaryFolder
    const store = yield* TokenStore.TokenStore.pipe(
      Effect.provide(TokenStore.layer()),
      Effect.provide(withSettings({ XDG_CONFIG_HOME: home }))
    )
    yield* store.withLock("../a", store.set("../a", yield* TokenStore.fromJson(V1)))
    const folder = join(home, "switchyard", "logins")
    expect(readdirSync(folder)).toEqual(["..%2Fa.json"])
    expect([folder, join(folder, "..%2Fa.json")].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600])
    yield* store.remove("../a")
    expect(yield* store.get("../a")).toEqual(Option.none())
  })
)

it.scoped.each([
  ["cut short", V1.slice(0, 90), /damaged. Log in again/],
  ["without a quote", V1.replace('"made-up-access', "made-up-access"), /damaged. Log in again/],
  ["with a list for a token", V1.replace(/"made-up-access-token"/, "[$&]"), /damaged. Log in again/],
  ["from a later release", V1.replace('"version": 1', '"version": 2'), /Upgrade effect-switchyard/]
])("a file %s gives advice, and none of its text", ([, content, advice]) =>
  Effect.gen(function* () {
    const { store, file } = yield* opened
    writeFileSync(file, content)
    const { error, text } = yield* watchFailure(store.get("acme"))
    expect(error.message).toMatch(advice)
    expect(error.message).toContain(file)
    expect(text).not.toContain("made-up")
  })
)

it.scoped("the lock admits one at a time, also after its holder has died", () =>
  Effect.gen(function* () {
    const { store, file, directory } = yield* opened
    writeFileSync(`${file}.lock`, "a process that is gone")
    utimesSync(`${file}.lock`, 0, 0)
    const steps = []
    const work = Effect.promise(async () => {
      steps.push("in")
      await new Promise((later) => setTimeout(later, 20))
      steps.push("out")
    })
    yield* Effect.replicateEffect(store.withLock("acme", work), 8, { concurrency: "unbounded" })
    expect(steps.join(" ")).toBe(Array(8).fill("in out").join(" "))
    expect(readdirSync(directory)).toEqual([])
  })
)

it.scoped("a holder keeps its lock fresh, and frees it when interrupted", () =>
  Effect.gen(function* () {
    const { store, file, directory } = yield* opened
    const holder = yield* Effect.fork(store.withLock("acme", Effect.never))
    yield* until(() => readdirSync(directory).length > 0)
    const taken = statSync(`${file}.lock`).mtimeMs
    yield* until(() => statSync(`${file}.lock`).mtimeMs > taken + 500)
    yield* Fiber.interrupt(holder)
    expect(readdirSync(directory)).toEqual([])
  })
)
