import * as Effect from "effect/Effect"
import * as Predicate from "effect/Predicate"
import * as Record from "effect/Record"
import type * as Redacted from "effect/Redacted"
import { type JsonObject, messageOf, parseJson } from "../../internal/json.js"
import { scrub } from "../../internal/scrub.js"
import type { Client, Endpoint, Handshake, ListedTool, RequestOptions, Sdk } from "./client.js"
import { Failure, rootCause } from "./failure.js"
import { originalOf, parseExact, reasonLost } from "./messages.js"

/** The longest delay that a timer accepts. It turns off the SDK's timeout, since the loop has its own. */
const NO_TIMEOUT = 2 ** 31 - 1
const STDERR_KEPT = 8000
const STDERR_SHOWN = 500
const CLOSE_TIMEOUT = "2 seconds"

type OnProgress = (progress: JsonObject) => void

/** One run of a subprocess, or one session over HTTP. */
export interface Session {
  readonly isClosed: () => boolean
  /** Whether the tools may have changed since this was last asked. It starts as `true`. */
  readonly takeChanged: () => boolean
  /** One page of the tools, as the server sent it. */
  readonly listTools: (cursor: string | undefined) => Effect.Effect<JsonObject, Failure>
  readonly callTool: (tool: ListedTool, input: JsonObject, onProgress: OnProgress) => Effect.Effect<JsonObject, Failure>
  readonly close: Effect.Effect<void>
}

export interface SessionSettings {
  readonly sdk: Sdk
  readonly endpoint: () => Endpoint
  readonly secrets: ReadonlyArray<Redacted.Redacted>
}

/** Whether the server itself answered with this error. The SDK's own errors have no code, or a word as their code. */
const isRpcError = (error: unknown): boolean => Predicate.hasProperty(error, "code") && typeof error.code === "number"

const start = ({ sdk, endpoint, secrets }: SessionSettings, handshake: Handshake): Effect.Effect<Session, Failure> =>
  Effect.suspend(() => {
    let stderr = ""
    let closed = false
    let changed = true
    let unsubscribed = false
    let broken: Failure | undefined
    let calls = 0
    const watchers = new Map<unknown, OnProgress>()
    const address = endpoint()
    const client: Client = sdk.client(address, handshake, {
      onStderr: (chunk) => (stderr = (stderr + String(chunk)).slice(-STDERR_KEPT)),
      onError: (error) => (broken = error instanceof Failure ? error : broken),
      onClose: () => (closed = true),
      onNotification: (method, { progressToken, progress, total, message } = {}) => {
        if (method === "notifications/tools/list_changed") changed = true
        if (method === "notifications/progress")
          watchers.get(progressToken)?.(Record.filter({ progress, total, message }, Predicate.isNotNullable))
      }
    })

    const failureOf = (error: unknown): Failure => {
      const cause = rootCause(error)
      if (cause instanceof Failure) return cause
      const lost = reasonLost(error)
      if (lost !== undefined) return new Failure({ outcome: "unknown", message: lost })
      // The older SDK gives its own "Connection closed" the code of an error from the server.
      const cut = closed && /connection closed|not connected/i.test(messageOf(error))
      if (!cut && isRpcError(error)) return new Failure({ outcome: "refused", message: messageOf(error) })
      const ended = "subprocess" in address ? (broken?.message ?? "its process ended") : "the connection was lost"
      const wrote = scrub(stderr, secrets).slice(-STDERR_SHOWN).trim()
      const message = (cut ? ended : messageOf(error)) + (wrote && `; it last wrote: ${wrote}`)
      return new Failure({ outcome: "unknown", message })
    }
    const attempt = <A>(run: (options: RequestOptions) => Promise<A>): Effect.Effect<A, Failure> =>
      Effect.tryPromise({ try: (signal) => run({ signal, timeout: NO_TIMEOUT }), catch: failureOf })

    const close = attempt(client.endSession).pipe(
      Effect.interruptible,
      Effect.timeout(CLOSE_TIMEOUT),
      Effect.ignore,
      Effect.zipRight(Effect.ignore(attempt(client.close)))
    )
    const subscribed = Effect.suspend(() => {
      if (client.subscribe === undefined || !client.toolsCapability()?.listChanged) return Effect.void
      // Without a subscription, only listing the tools at every turn can show a change.
      const onEnd = (): void => void (unsubscribed = true)
      return Effect.match(attempt(client.subscribe), {
        onSuccess: ({ closed }) => void closed.then(onEnd, onEnd),
        onFailure: onEnd
      })
    })
    const session: Session = {
      close,
      isClosed: () => closed,
      takeChanged: () => {
        const was = changed || unsubscribed
        changed = false
        return was
      },
      listTools: (cursor) =>
        client.toolsCapability()
          ? Effect.map(
              attempt((options) => client.listTools(cursor === undefined ? {} : { cursor }, options)),
              // The bounds in a schema must stay numbers, however large.
              (result) => originalOf(result, parseJson)
            )
          : Effect.succeed({ tools: [] }),
      callTool: (tool, input, onProgress) =>
        Effect.suspend(() => {
          const progressToken = ++calls
          watchers.set(progressToken, onProgress)
          return attempt((options) =>
            client.callTool(tool, { arguments: input, _meta: { progressToken } }, options)
          ).pipe(
            Effect.map((result) => originalOf(result, parseExact)),
            Effect.ensuring(Effect.sync(() => watchers.delete(progressToken)))
          )
        })
    }
    return attempt(client.connect).pipe(
      Effect.zipRight(subscribed),
      Effect.as(session),
      Effect.onError(() => close)
    )
  })

const NEEDS_NEW_CLIENT = ". If it speaks only revision 2026-07-28, run: npm install @modelcontextprotocol/client@2"

/**
 * Connects with the first handshake that the server takes. `initialize` comes first because nearly every server knows
 * it, while some stay silent or exit on a request that they do not know.
 */
export const openSession = (settings: SessionSettings): Effect.Effect<Session, Failure> =>
  Effect.catchIf(
    start(settings, "initialize"),
    ({ outcome, status }) => outcome === "refused" && status !== 401 && status !== 403,
    ({ outcome, status, message }) => {
      const { handshakes } = settings.sdk
      const others = handshakes.filter(
        (handshake) => handshake === "discover" || (handshake === "sse" && (status === 404 || status === 405))
      )
      const hint = handshakes.includes("discover") || status === 404 ? "" : NEEDS_NEW_CLIENT
      const first = new Failure({ outcome, message: message + hint })
      return Effect.firstSuccessOf([...others.map((handshake) => start(settings, handshake)), Effect.fail(first)])
    }
  )
