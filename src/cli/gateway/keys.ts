import * as Args from "@effect/cli/Args"
import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Jsonc from "jsonc-parser"
import { randomBytes } from "node:crypto"
import type { Key } from "../../gateway/config.js"
import { parseConfig, VERSION } from "../../gateway/configFile.js"
import { checkKeys, hashOf } from "../../gateway/keys.js"
import { readIfPresent, writeAtomically } from "../../internal/atomicFile.js"
import { flag, json, rejectUnknownOptions, usageError } from "../flags.js"
import { print, printJson, writeDim } from "../terminal.js"

const maybe = <A>(option: Options.Options<A>, description: string): Options.Options<A | undefined> =>
  option.pipe(Options.withDescription(description), Options.optional, Options.map(Option.getOrUndefined))

const flags = {
  name: Args.text({ name: "name" }).pipe(Args.withDescription("Whose key it is, as logs and usage will show it.")),
  config: maybe(Options.text("config"), "The config file to add it to. Without it, the entry is printed."),
  models: Options.text("model").pipe(
    Options.withAlias("m"),
    Options.withDescription(
      "A route or provider/model that it may use. A final * stands for any ending. Default: all."
    ),
    Options.repeated
  ),
  usd: maybe(Options.float("budget"), "The US dollars that it may spend in a period."),
  period: maybe(Options.choice("period", ["day", "month"] as const), "When the budget renews. Default: month."),
  requestsPerMinute: maybe(Options.integer("requests-per-minute"), "The most requests in a minute."),
  tokensPerMinute: maybe(Options.integer("tokens-per-minute"), "The most tokens in a minute."),
  concurrency: maybe(Options.integer("concurrency"), "The most calls at once."),
  metrics: flag("metrics", "Let it read /metrics."),
  json
}

/** Adds the key and keeps the file's comments. A missing file is made, and nothing is written unless it is valid. */
const addTo = (path: string, name: string, entry: Key): Effect.Effect<string, Error> =>
  Effect.gen(function* () {
    const found = yield* readIfPresent(path)
    const text = found ?? `{\n  "version": ${VERSION}\n}\n`
    const { config: before } = yield* parseConfig(path, text)
    if (Object.hasOwn(before.keys ?? {}, name))
      return yield* usageError(`${path} has a key named ${name} already. To replace it, delete its entry first.`)
    const [indent = "  "] = /^[ \t]+(?=")/m.exec(text) ?? []
    const edits = Jsonc.modify(text, ["keys", name], entry, {
      formattingOptions: { insertSpaces: !indent.includes("\t"), tabSize: indent.length },
      // After another entry, the new one would come between that entry and a comment at the end of its line.
      getInsertionIndex: () => 0
    })
    const edited = Jsonc.applyEdits(text, edits)
    const { config } = yield* parseConfig(path, edited)
    if (config.keys?.[name]?.hash !== entry.hash) return yield* usageError(`${path} has "keys" twice. Join them first.`)
    yield* checkKeys(config)
    yield* writeAtomically(path, edited)
    return `${found === undefined ? "Made" : "Changed"} ${path}. The key works once the gateway is restarted.`
  })

const create = Command.make("new", flags, ({ name, config, models, usd, period, metrics, json, ...rateLimit }) =>
  Effect.gen(function* () {
    yield* rejectUnknownOptions([name])
    if (usd === undefined && period !== undefined) return yield* usageError("--period needs --budget.")
    if (usd !== undefined && !(usd >= 0 && usd < Infinity)) return yield* usageError("--budget must be 0 or more.")
    const limits = Object.values(rateLimit).filter((limit) => limit !== undefined)
    if (limits.some((limit) => limit < 1)) return yield* usageError("A rate limit must be 1 or more.")

    const key = `sy-${randomBytes(32).toString("base64url")}`
    const entry: Key = {
      hash: hashOf(key),
      ...(models.length > 0 && { models }),
      ...(limits.length > 0 && { rateLimit }),
      ...(usd !== undefined && { budget: { usd, period: period ?? "month" } }),
      ...(metrics && { metrics })
    }
    // Without a config, there are no routes to check the models against.
    yield* checkKeys({ keys: { [name]: { hash: entry.hash } } })
    const done =
      config === undefined
        ? `Add this under "keys" in the config file:\n${JSON.stringify(name)}: ${JSON.stringify(entry, null, 2)}`
        : yield* addTo(config, name, entry)
    if (json) return yield* printJson({ name, key, entry })
    yield* print(key)
    yield* writeDim(`This is the only time that the key is shown.\n${done}\n`)
  })
).pipe(Command.withDescription("Make a key, and add its hash to the config"))

export const keys = Command.make("keys", {}, () => usageError("Say what to do: switchyard keys new <name>.")).pipe(
  Command.withDescription("Make a key for the gateway"),
  Command.withSubcommands([create])
)
