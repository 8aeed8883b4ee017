import { createParser, type EventSourceMessage, type EventSourceParser } from "eventsource-parser"
import { clip, isJsonObject, isList, type JsonObject, parseJson } from "../../internal/json.js"
import { excerpt, errorInReply } from "./classify.js"
import { isErrorBody, objectsIn } from "./errorBody.js"
import { eventParser } from "./eventParser.js"
import { CallError } from "../callError.js"
import type { Decoder } from "../protocol.js"
import type { ReplyBuilder } from "./replyBuilder.js"
import { utf8Decoder } from "../../internal/utf8.js"

export interface SizeLimits {
  readonly eventBytes: number
  readonly replyBytes: number
}

/** Takes the bytes of a body as they come. Both methods throw a `CallError`. */
export interface Reader {
  push(bytes: Uint8Array): void
  end(): void
}

/**
 * A JSON body is parsed as soon as it looks whole, in case the server leaves the socket open. The attempts are counted,
 * so that a large body is not parsed again for every chunk.
 */
const EARLY_PARSES = 3
/** The parser's buffer holds the field's name and a line end beside an event's data, so it gets this much more room. */
const FRAMING = 8

const cut = (): CallError => new CallError("TransientError", "The connection closed before the reply was complete.")

export const pastLimit = (what: string, name: keyof SizeLimits, limits: SizeLimits): CallError =>
  new CallError("ResponseError", `${what} is larger than the limit of ${limits[name]} bytes (limits.${name}).`)

const notProtocol = (text: string): CallError =>
  new CallError("ResponseError", `The reply is not this protocol; check the address. It begins: ${excerpt(text)}`)

/** Tells JSON that stops short from text that was never JSON. */
const isUnclosed = (text: string): boolean => {
  let depth = 0
  let inString = false
  for (let at = 0; at < text.length; at++) {
    const character = text[at]
    if (character === '"') inString = !inString
    else if (inString) at += character === "\\" ? 1 : 0
    else if (character === "{" || character === "[") depth++
    else if (character === "}" || character === "]") depth--
  }
  return depth > 0
}

const errorEvent = (data: string): CallError =>
  errorInReply(objectsIn(parseJson(data))[0] ?? { message: clip(data, 500) })

export const rejectError = (body: JsonObject): JsonObject => {
  if (isErrorBody(body)) throw errorInReply(body)
  return body
}

/**
 * Feeds the bytes of a 2xx body to a decoder. The first character says whether they are JSON or server-sent events,
 * since servers get the content type wrong, and some ignore the request to stream or not to.
 */
export class BodyReader implements Reader {
  readonly #decoder: Decoder
  readonly #reply: ReplyBuilder
  readonly #limits: SizeLimits
  readonly #decode = utf8Decoder()
  readonly #parseEvent = eventParser()
  #events: EventSourceParser | undefined
  #json: string | undefined
  #earlyParses = 0
  #bytes = 0
  #opening = ""
  #recognised = false
  #foreign = false
  #ended = false

  constructor(decoder: Decoder, reply: ReplyBuilder, limits: SizeLimits) {
    this.#decoder = decoder
    this.#reply = reply
    this.#limits = limits
  }

  push(bytes: Uint8Array): void {
    this.#bytes += bytes.length
    if (this.#bytes > this.#limits.replyBytes) throw pastLimit("The reply", "replyBytes", this.#limits)
    const text = this.#decode(bytes)
    if (this.#opening.length < 2000) this.#opening = (this.#opening + text.slice(0, 2000)).trimStart()
    if (this.#events) this.#events.feed(text)
    else if (this.#json === undefined) this.#begin(text.trimStart())
    else this.#collect(text)
  }

  /** Throws unless the protocol's own sign of completion has come. */
  end(): void {
    this.#ended = true
    this.#events?.feed("\n\n")
    if (this.#reply.progress === "open" && this.#json !== undefined && !this.#tryWhole(this.#json)) {
      throw isUnclosed(this.#json) ? cut() : notProtocol(this.#json)
    }
    if (this.#reply.progress === "open") throw this.#foreign && !this.#recognised ? notProtocol(this.#opening) : cut()
    this.#decoder.flush?.()
  }

  #begin(text: string): void {
    if (text === "") return
    if (text.startsWith("{") || text.startsWith("[")) return this.#collect(text)
    this.#events = createParser({
      maxBufferSize: this.#limits.eventBytes + FRAMING,
      onEvent: (event) => this.#onEvent(event),
      onError: ({ type, field, value = "", line = "" }) => {
        if (type === "max-buffer-size-exceeded") throw pastLimit("A stream event", "eventBytes", this.#limits)
        // Older llama.cpp servers report a failure in a field named `error`, which the standard does not have.
        if (field === "error") throw errorEvent(value)
        // A body that ends in the middle of a field's name is a cut stream, and no sign of another format.
        this.#foreign ||= !(this.#ended && ("data".startsWith(line) || "event".startsWith(line)))
      }
    })
    this.#events.feed(text)
  }

  #collect(text: string): void {
    this.#json = (this.#json ?? "") + text
    if (this.#reply.progress === "open" && text.trimEnd().endsWith("}") && this.#earlyParses++ < EARLY_PARSES) {
      this.#tryWhole(this.#json)
    }
  }

  #tryWhole(text: string): boolean {
    const value = parseJson(text)
    if (value === undefined) return false
    this.#reply.exact.note(value, text)
    if (isJsonObject(value)) this.#decoder.whole(rejectError(value))
    // Gemini wraps an error in a list. It also sends its events as one list where a proxy has dropped `alt=sse`.
    else if (!isList(value) || !value.every((item) => isJsonObject(item) && this.#decoder.event(rejectError(item)))) {
      throw notProtocol(text)
    } else if (this.#reply.progress === "open") throw notProtocol(text)
    this.#reply.progress = "finished"
    return true
  }

  #onEvent({ event, data }: EventSourceMessage): void {
    if (this.#reply.progress === "finished") return
    if (data.length > this.#limits.eventBytes) throw pastLimit("A stream event", "eventBytes", this.#limits)
    if (data.length < 12 && data.trim() === "[DONE]") return this.#decoder.done?.()
    if (event === "error") throw errorEvent(data)
    const parsed = this.#parseEvent(data)
    const value = isList(parsed) ? parsed[0] : parsed
    if (isJsonObject(value)) {
      this.#reply.exact.note(parsed, data)
      if (this.#decoder.event(rejectError(value))) this.#recognised = true
      else this.#foreign = true
    } else if (parsed === undefined && !this.#ended && data.trimStart().startsWith("{")) {
      throw new CallError("ResponseError", `A stream event is not valid JSON: ${clip(data, 200)}`)
    }
  }
}
