import * as Command from "@effect/cli/Command"
import * as Options from "@effect/cli/Options"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { setFlagsFromString } from "node:v8"
import * as TokenStore from "../../auth/TokenStore.js"
import * as Gateway from "../../gateway/Gateway.js"
import { setting } from "../../client/settings.js"
import * as NodeTransport from "../../transport/NodeTransport.js"
import { withInstalledEffect } from "../database.js"
import { engineNamed } from "../engine.js"
import { usageError, optionalText } from "../flags.js"
import { print, report } from "../terminal.js"
import { loadConfig, openStore } from "./config.js"
import { listen } from "./server.js"

const flags = {
  port: Options.integer("port").pipe(
    Options.withDescription("Default: 8000. With 0 the system picks one."),
    Options.withDefault(8000)
  ),
  host: Options.text("host").pipe(Options.withDescription("Default: 127.0.0.1."), Options.withDefault("127.0.0.1")),
  config: optionalText("config", "A JSON file with routes, compatible servers, keys and limits."),
  grace: Options.integer("grace").pipe(
    Options.withDescription("How many seconds a stop waits for the requests in flight. Default: 300."),
    Options.withDefault(300)
  )
}

/** Each stream holds a connection to its provider, and the transport's default would queue all beyond 256. */
const MAX_CONNECTIONS = 4096

/** By default V8 lets the heap grow to four times the live data before it collects, which doubles the memory used. */
const keepHeapSmall = Effect.sync(() => setFlagsFromString("--heap-growing-percent=50"))

const describeKeys = ({ keys }: Gateway.Config): Effect.Effect<string> =>
  Effect.map(setting("SWITCHYARD_API_KEYS"), (plain) => {
    const sources = [...(keys ? ["the config's keys"] : []), ...(plain ? ["SWITCHYARD_API_KEYS"] : [])]
    return sources.length > 0 ? `one of ${sources.join(" or ")}` : "their own provider keys"
  })

export const serve = Command.make("serve", flags, ({ config: path, grace, host, port }) =>
  Effect.gen(function* () {
    if (port < 0 || port > 65_535) return yield* usageError(`--port must be from 0 to 65535, not ${port}.`)
    // With an empty host, Node would listen on every interface.
    if (host.trim() === "") return yield* usageError("--host is empty.")
    yield* keepHeapSmall
    const { config, store, locate } = yield* loadConfig(path)
    const app = yield* Gateway.make({ ...config, engine: engineNamed }).pipe(
      Effect.provide(store ? yield* openStore(store) : Context.empty()),
      Effect.mapError(locate)
    )
    if (store === undefined && Object.values(config.keys ?? {}).some(({ budget }) => budget))
      yield* report(
        "warning",
        'The keys\' budgets start again at each restart. Add a "store" to the config to keep them.'
      )
    const address = yield* listen(app, { host, port, grace: `${grace} seconds` })
    const keys = yield* describeKeys(config)
    yield* Effect.exit(print(`Listening on ${address}\nCallers send ${keys}.`))
    // A signal is the normal way for a server to end.
    return yield* Effect.onInterrupt(Effect.never, () => Effect.sync(() => (process.exitCode = 0)))
  }).pipe(
    Effect.scoped,
    withInstalledEffect,
    Effect.provide([TokenStore.layer(), NodeTransport.layer({ maxConnections: MAX_CONNECTIONS })])
  )
).pipe(Command.withDescription("Run the gateway, through which OpenAI's and Anthropic's clients reach any model"))
