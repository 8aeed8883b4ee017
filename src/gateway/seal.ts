// A provider wants its signatures back, clients drop the fields that they do not know, and the gateway keeps nothing.
// So what a client cannot see of a turn is sealed into a field that it does return, above all a tool call's id.
import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import * as Option from "effect/Option"
import * as Schema from "effect/Schema"
import { digest } from "../internal/hash.js"
import { isJsonObject, parseJson } from "../internal/json.js"
import * as Message from "../core/Message.js"
import { type CallPart, isCall } from "../core/parts.js"
import type { SettledLimits } from "./config.js"
import { excessOf } from "./shape.js"

/** A seal is this mark, its version, a checksum and the turn in base64url. It is not compressed, so it cannot swell. */
const MARK = "__swyd"
const START = `${MARK}1_`
const CHECK_LENGTH = 16
const MAX_LENGTH = 8 * 1024 * 1024

/** An id that every provider takes from anyone, as it is. */
const PLAIN_ID = /^[\w-]{1,40}$/

const inKeyOrder = (_: string, value: unknown): unknown =>
  isJsonObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value

/** Covers the seal and what the client sees. Trimming the text or writing the arguments anew is no edit. */
const checksum = (payload: string, visible: Message.Assistant): string => {
  const calls = visible.parts
    .filter(isCall)
    .map((call) => [call.id, call.name, call.type === "toolCall" ? call.arguments : call.raw])
  return digest(payload + JSON.stringify([Message.text(visible).trim(), calls], inKeyOrder)).slice(0, CHECK_LENGTH)
}

/** Arguments are left out, since they can be long and the client returns them anyway. */
export const seal = (message: Message.Assistant): string => {
  const parts = message.parts.map((part) => (part.type === "toolCall" ? { ...part, arguments: {} } : part))
  const payload = Encoding.encodeBase64Url(JSON.stringify({ ...message, parts }))
  return START + checksum(payload, message) + payload
}

/** The calls of a turn as a client gets them: the first id carries the seal, where there is something to carry. */
export const sealedCalls = (message: Message.Assistant): ReadonlyArray<CallPart> => {
  const [first, ...others] = message.parts.filter(isCall)
  if (first === undefined) return []
  const needed = message.parts.some(
    (part) => part.opaque !== undefined || part.type === "reasoning" || (isCall(part) && !PLAIN_ID.test(part.id))
  )
  return [needed ? { ...first, id: first.id + seal(message) } : first, ...others]
}

/** The last mark counts, since a provider may be another gateway. */
const split = (id: string): readonly [original: string, seal: string] => {
  const at = id.lastIndexOf(MARK)
  return at < 0 ? [id, ""] : [id.slice(0, at), id.slice(at)]
}

const decodeTurn = Schema.decodeUnknownOption(Message.Assistant)

const open = (sealed: string, visible: Message.Assistant, limits: SettledLimits): Option.Option<Message.Assistant> => {
  if (!sealed.startsWith(START) || sealed.length > MAX_LENGTH) return Option.none()
  const payload = sealed.slice(START.length + CHECK_LENGTH)
  if (!sealed.startsWith(checksum(payload, visible), START.length)) return Option.none()
  const calls = new Map(visible.parts.filter(isCall).map((call) => [call.id, call]))
  const withArguments = (part: Message.Part): Message.Part => {
    const call = part.type === "toolCall" ? calls.get(part.id) : undefined
    if (call?.type !== "toolCall") return part
    // Once each, or a seal that repeats a call would multiply its arguments.
    calls.delete(call.id)
    return { ...part, ...call }
  }
  return Either.getRight(Encoding.decodeBase64UrlString(payload)).pipe(
    Option.filter((json) => excessOf([json], limits) === undefined),
    Option.flatMap((json) => decodeTurn(parseJson(json))),
    Option.map((turn) => ({ ...turn, parts: turn.parts.map(withArguments) }))
  )
}

/** A seal that came back in a field of its own, as a part of the assistant message that `unseal` will be given. */
export const carrying = (field: string): ReadonlyArray<Message.Part> =>
  field.startsWith(MARK) ? [{ type: "opaque", opaque: { seal: field } }] : []

const sealIn = (part: Message.Part): string => {
  if (isCall(part)) return split(part.id)[1]
  return typeof part.opaque?.seal === "string" ? part.opaque.seal : ""
}

const withoutSeal = (part: Message.Part): ReadonlyArray<Message.Part> =>
  isCall(part) ? [{ ...part, id: split(part.id)[0] }] : part.type === "opaque" ? [] : [part]

/** Gives each turn its own parts and call ids back. A turn whose seal does not fit goes on as the client sent it. */
export const unseal = (
  messages: ReadonlyArray<Message.Message>,
  limits: SettledLimits,
  warn: (warning: string) => void
): ReadonlyArray<Message.Message> =>
  messages.map((message) => {
    if (message.role === "tool") return { ...message, callId: split(message.callId)[0] }
    if (message.role !== "assistant") return message
    const sealed = message.parts.map(sealIn).find((found) => found !== "")
    if (sealed === undefined) return message
    const visible = { ...message, parts: message.parts.flatMap(withoutSeal) }
    return Option.getOrElse(open(sealed, visible, limits), () => {
      warn("An earlier assistant turn was edited or damaged, so it was sent without its reasoning and signatures.")
      return visible
    })
  })
