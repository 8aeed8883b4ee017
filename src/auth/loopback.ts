import { createServer } from "node:http"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { ConfigurationError } from "../core/EngineError.js"

const ADDRESS_BY_HOST = new Map([
  ["127.0.0.1", "127.0.0.1"],
  ["localhost", "127.0.0.1"],
  ["[::1]", "::1"]
])

export const isLoopback = (url: URL): boolean => ADDRESS_BY_HOST.has(url.hostname)

export interface Redirect {
  /** The redirect URI, with the port that is really being listened on. */
  readonly uri: string
  /** The query that the browser brings back. */
  readonly query: Effect.Effect<URLSearchParams>
}

const cannotListen = (url: URL, { code, message }: NodeJS.ErrnoException): ConfigurationError =>
  new ConfigurationError({
    message:
      code === "EADDRINUSE"
        ? `Port ${url.port} is in use, perhaps by another login. End that program, or give a redirect URI with another port.`
        : `Cannot listen on ${url.host} (${message}). Give another redirect URI.`
  })

/** Listens on the loopback interface for the browser's redirect. Port 0 stands for any free port. */
export const listenForRedirect = (uri: string): Effect.Effect<Redirect, ConfigurationError, Scope.Scope> =>
  Effect.gen(function* () {
    const url = URL.canParse(uri) ? new URL(uri) : undefined
    if (url?.protocol !== "http:" || !isLoopback(url)) {
      return yield* new ConfigurationError({
        message: "The redirect URI must be an http:// address on this machine, such as http://127.0.0.1:8976/callback."
      })
    }
    const query = yield* Deferred.make<URLSearchParams>()
    const server = createServer(({ url: target = "" }, response) => {
      const { pathname, searchParams } = URL.canParse(target, uri) ? new URL(target, uri) : url
      if (pathname !== url.pathname || !(searchParams.has("code") || searchParams.has("error"))) {
        return void response.writeHead(404).end()
      }
      response
        .once("close", () => Deferred.unsafeDone(query, Effect.succeed(searchParams)))
        .writeHead(200, { "content-type": "text/plain; charset=utf-8", "cache-control": "no-store" })
        .end("You can close this page. The program that opened it will say whether you are logged in.\n")
    })
    yield* Effect.acquireRelease(
      Effect.async<undefined, ConfigurationError>((resume) => {
        server.on("error", (error) => resume(Effect.fail(cannotListen(url, error))))
        server.listen(Number(url.port || 80), ADDRESS_BY_HOST.get(url.hostname), () =>
          resume(Effect.succeed(undefined))
        )
      }),
      () => Effect.async((resume) => server.close(() => resume(Effect.void)).closeAllConnections())
    )
    const address = server.address()
    // Servers compare the URI with the registered one character by character, so only the port is replaced.
    const port = typeof address === "object" && url.port === "0" ? address?.port : undefined
    return { uri: port === undefined ? uri : uri.replace(/:0+(?=[/?]|$)/, `:${port}`), query: Deferred.await(query) }
  })
