// The `fetch` that the SDK is given. It sends with our transport, and passes each reply through `messagesIn`.
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Runtime from "effect/Runtime"
import * as Stream from "effect/Stream"
import { createParser, type EventSourceMessage } from "eventsource-parser"
import { setMaxListeners } from "node:events"
import { isJsonObject, type JsonObject, messageOf, parseJson, withoutBom } from "../../internal/json.js"
import { scrub } from "../../internal/scrub.js"
import type { Fetch } from "./client.js"
import { excerptOf, Failure, rootCause } from "./failure.js"
import type { Incoming, Outgoing, Send } from "./http.js"
import { lostAnswer, messagesIn, tooLarge } from "./messages.js"

const EVENT_STREAM = { "content-type": "text/event-stream" }

const frame = ({ id, event, data }: EventSourceMessage): string =>
  `${id ? `id: ${id}\n` : ""}${event ? `event: ${event}\n` : ""}data: ${data.replaceAll("\n", "\ndata: ")}\n\n`

const lostEvent = (id: unknown, reason: string): string => frame({ data: JSON.stringify(lostAnswer(id, reason)) })

const aborted = (signal: AbortSignal | null | undefined): Effect.Effect<void> =>
  Effect.async((resume) => {
    const onAbort = (): void => resume(Effect.void)
    if (signal?.aborted) onAbort()
    signal?.addEventListener("abort", onAbort)
    return Effect.sync(() => signal?.removeEventListener("abort", onAbort))
  })

/** The messages of a reply. A server may echo a token in an error, and may not know which request that belongs to. */
const messagesOf = (text: string, { secrets }: Incoming, awaited: unknown): ReadonlyArray<JsonObject> =>
  messagesIn(text).map((message) =>
    isJsonObject(message.error)
      ? {
          ...message,
          id: message.id ?? awaited,
          error: { ...message.error, message: scrub(messageOf(message.error), secrets) }
        }
      : message
  )

const answers = (message: JsonObject, awaited: unknown): boolean => message.id === awaited && !("method" in message)

/** Makes the `fetch` of one session. */
export const makeFetch = (send: Send, maxBytes: number, runtime: Runtime.Runtime<never>): Fetch => {
  /** The requests whose stream broke off, by the id of the event from which the SDK will resume it. */
  const resumable = new Map<string, unknown>()

  /** A reply's text. `size.bytes` counts what has come since it was last reset. */
  const textOf = ({ response }: Incoming, size: { bytes: number }): Stream.Stream<string, Failure> =>
    response.stream.pipe(
      Stream.mapError((error) => `the connection was lost (${messageOf(rootCause(error))})`),
      Stream.tap(({ length }) => ((size.bytes += length) > maxBytes ? Effect.fail(tooLarge(maxBytes)) : Effect.void)),
      Stream.mapError((message) => new Failure({ outcome: "unknown", message })),
      Stream.decodeText()
    )

  const events = (incoming: Incoming, awaited: unknown, resumedFrom: string | undefined): Stream.Stream<string> => {
    const size = { bytes: 0 }
    // The SDK resumes only from an id that it has seen on the same stream.
    const ready = resumedFrom === undefined ? [] : [frame({ id: resumedFrom, data: "" })]
    let lastId = resumedFrom
    let waiting = awaited !== undefined
    const parser = createParser({
      onRetry: (millis) => ready.push(`retry: ${millis}\n\n`),
      onEvent: (event) => {
        size.bytes = 0
        lastId = event.id || lastId
        const messages = messagesOf(event.data, incoming, awaited)
        if (messages.some((message) => answers(message, awaited))) waiting = false
        if (messages.length === 0) ready.push(frame(event))
        for (const message of messages) ready.push(frame({ ...event, data: JSON.stringify(message) }))
      }
    })
    const ending = (reason: string): Stream.Stream<string> => {
      if (!waiting) return Stream.empty
      waiting = false
      if (lastId === undefined || size.bytes > maxBytes) return Stream.make(lostEvent(awaited, reason))
      resumable.set(lastId, awaited)
      return Stream.fromIterable(ready)
    }
    return textOf(incoming, size).pipe(
      Stream.mapConcat((text) => {
        parser.feed(text)
        return ready.splice(0)
      }),
      Stream.catchAll(({ message }) => ending(message)),
      Stream.concat(Stream.suspend(() => ending("it ended its reply without an answer")))
    )
  }

  const whole = (incoming: Incoming, awaited: unknown): Effect.Effect<string, Failure> =>
    Effect.flatMap(Stream.mkString(textOf(incoming, { bytes: 0 })), (text) => {
      const messages = messagesOf(withoutBom(text), incoming, awaited)
      if (messages.some((message) => answers(message, awaited))) return Effect.succeed(JSON.stringify(messages))
      const message = `its reply is not an MCP answer: ${excerptOf(scrub(text, incoming.secrets)) || "it is empty"}`
      return new Failure({ outcome: "unknown", message })
    })

  const exchange = (url: URL, { method, headers, body, signal }: RequestInit): Effect.Effect<Response, Failure> => {
    const text = typeof body === "string" ? body : undefined
    const parsed = text === undefined ? undefined : parseJson(text)
    const message = isJsonObject(parsed) && "method" in parsed ? parsed : {}
    const request: Outgoing = {
      url,
      method: method === "POST" || method === "DELETE" ? method : "GET",
      headers: Object.fromEntries(new Headers(headers)),
      body: text,
      isCall: message.method === "tools/call"
    }
    const resumedFrom = request.headers["last-event-id"]
    const resumed = resumedFrom === undefined ? undefined : resumable.get(resumedFrom)
    if (resumedFrom !== undefined) resumable.delete(resumedFrom)
    const awaited = message.id ?? resumed

    const respond = (incoming: Incoming): Effect.Effect<Response, Failure> => {
      const { status, headers } = incoming.response
      if (/^text\/event-stream/i.test(headers["content-type"] ?? "") && status === 200) {
        const stream = Stream.encodeText(Stream.interruptWhen(events(incoming, awaited, resumedFrom), aborted(signal)))
        return Effect.succeed(new Response(Stream.toReadableStreamRuntime(stream, runtime), { headers }))
      }
      if (awaited === undefined || status === 202)
        return Effect.as(Effect.ignore(Stream.runDrain(textOf(incoming, { bytes: 0 }))), new Response(null, { status }))
      return Effect.map(
        whole(incoming, awaited),
        (json) => new Response(json, { headers: { ...headers, "content-type": "application/json" } })
      )
    }

    return Effect.catchAll(Effect.flatMap(send(request), respond), (failure) => {
      if (resumed !== undefined) {
        const lost = lostEvent(resumed, `the connection was lost (${failure.message})`)
        return Effect.succeed(new Response(lost, { headers: EVENT_STREAM }))
      }
      // The SDK knows which refusals of a GET or a DELETE are harmless.
      const { status } = failure
      return request.method === "POST" || status === undefined || status < 400 || status > 599
        ? Effect.fail(failure)
        : Effect.succeed(new Response(null, { status }))
    })
  }

  return async (url, init = {}) => {
    init.signal?.throwIfAborted()
    // All requests of a session share one signal, and Node warns of a leak past ten listeners.
    if (init.signal) setMaxListeners(Infinity, init.signal)
    const exit = await Runtime.runPromiseExit(runtime)(
      Effect.raceFirst(
        Effect.suspend(() => exchange(new URL(url), init)),
        Effect.zipRight(aborted(init.signal), new Failure({ outcome: "unknown", message: "the request was aborted" }))
      ).pipe(Effect.interruptible)
    )
    if (Exit.isSuccess(exit)) return exit.value
    throw Cause.squash(exit.cause)
  }
}
