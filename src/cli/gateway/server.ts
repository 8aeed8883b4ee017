import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import type * as HttpApp from "@effect/platform/HttpApp"
import * as HttpMiddleware from "@effect/platform/HttpMiddleware"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { constTrue } from "effect/Function"
import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import * as Http from "node:http"
import { messageOf } from "../../internal/json.js"

const SERVER_OPTIONS: Http.ServerOptions = {
  // Node answers with a 408 when a request's headers stall, but checks for that only once in each interval.
  headersTimeout: 10_000,
  connectionsCheckingInterval: 1000,
  // Longer than the 60 seconds for which load balancers commonly keep a connection.
  keepAliveTimeout: 75_000
}

const BACKLOG = 4096

/**
 * Starts counting requests, and returns an effect that stops taking connections and waits for those in flight to
 * finish.
 */
const makeDrain = (server: Http.Server, grace: Duration.DurationInput): Effect.Effect<void> => {
  let inFlight = 0
  server.prependListener("request", (_, response: Http.ServerResponse) => {
    if (!server.listening) response.setHeader("connection", "close")
    inFlight++
    response.once("close", () => inFlight--)
  })
  return Effect.gen(function* () {
    server.close()
    if (inFlight > 0) yield* Effect.logInfo(`Stopping once ${inFlight} in flight are done. Signal again to stop now.`)
    const polling = Schedule.upTo(Schedule.spaced("20 millis"), grace)
    yield* Effect.repeat(Effect.void, { schedule: polling, until: () => inFlight === 0 })
    server.closeAllConnections()
  })
}

/** Serves the app until the scope closes, and gives its address. */
export const listen = (
  app: HttpApp.Default<never, Scope.Scope>,
  { host, port, grace }: { readonly host: string; readonly port: number; readonly grace: Duration.DurationInput }
): Effect.Effect<string, Error, Scope.Scope> =>
  Effect.gen(function* () {
    const node = Http.createServer(SERVER_OPTIONS)
    const server = yield* Effect.mapError(
      NodeHttpServer.make(() => node, { host, port, backlog: BACKLOG }),
      ({ cause }) => new Error(`Cannot listen on ${host}:${port}: ${messageOf(cause)}`)
    )
    // The command exports no traces, so a span with a copy of each request's headers would only cost time.
    yield* HttpMiddleware.withTracerDisabledWhenEffect(server.serve(app), constTrue)
    const drain = makeDrain(node, grace)
    yield* Effect.addFinalizer(() => drain)
    const bound = server.address._tag === "TcpAddress" ? server.address.port : port
    return `http://${host.includes(":") ? `[${host}]` : host}:${bound}`
  })
