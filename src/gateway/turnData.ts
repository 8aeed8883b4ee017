// Providers need their signatures back on the next turn, but clients drop the fields that they do not know and the
// gateway stores nothing. So the gateway encodes each assistant turn as a string, called its turn data, and hides it in
// a field that clients do send back: a tool call's id, or a thinking block. Turn data is neither encrypted nor signed;
// its checksum only detects that the client has edited the turn. Clients store it, so its format is fixed.
import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import * as Option from "effect/Option"
import { isEmptyRecord } from "effect/Record"
import * as Schema from "effect/Schema"
import { digest } from "../internal/hash.js"
import { isJsonObject, parseJson } from "../internal/json.js"
import * as Message from "../core/Message.js"
import { type CallPart, isCall } from "../core/parts.js"
import type { ResolvedLimits } from "./config.js"
import { exceededLimit } from "./jsonLimits.js"

/**
 * Turn data is this mark, a version, a checksum and the turn in base64url. It is not compressed, so a client cannot
 * send a small one that unpacks to something huge.
 */
const MARK = "__swyd"
const START = `${MARK}1_`
const CHECK_LENGTH = 16
const MAX_LENGTH = 8 * 1024 * 1024

/** A call id that every provider accepts unchanged, whichever provider issued it. */
const PLAIN_ID = /^[\w-]{1,40}$/

const inKeyOrder = (_: string, value: unknown): unknown =>
  isJsonObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value

/**
 * A checksum of the payload and of the text and calls that the client sees. It ignores outer white space and the order
 * of keys, which clients change without meaning to edit.
 */
const checksum = (payload: string, visible: Message.Assistant): string => {
  const calls = visible.parts
    .filter(isCall)
    .map((call) => [call.id, call.name, call.type === "toolCall" ? call.arguments : call.raw])
  return digest(payload + JSON.stringify([Message.text(visible).trim(), calls], inKeyOrder)).slice(0, CHECK_LENGTH)
}

/**
 * An image is too large to carry, and so may be its signature. Its provider takes the rest of such a turn only together
 * with the image, so only the text and the calls are kept.
 */
const withoutFiles = (parts: ReadonlyArray<Message.Part>): ReadonlyArray<Message.Part> =>
  parts.some(({ type }) => type === "file")
    ? parts.flatMap((part): ReadonlyArray<Message.Part> => {
        if (isCall(part)) return [part]
        return part.type === "text" || part.type === "reasoning" ? [{ type: part.type, text: part.text }] : []
      })
    : parts

/**
 * Encodes a turn. The arguments of its calls are left out, since they can be long and the client returns them anyway.
 * Those with an integer beyond 2^53 stay, since it may come back rounded. `returned` is the turn as it will come back.
 */
export const encodeTurn = (message: Message.Assistant, returned = message): string => {
  const parts = withoutFiles(message.parts).map((part) =>
    part.type === "toolCall" && part.largeIntegers === undefined ? { ...part, arguments: {} } : part
  )
  const payload = Encoding.encodeBase64Url(JSON.stringify({ ...message, parts }))
  return START + checksum(payload, returned) + payload
}

/** Whether a turn has anything that a client does not return. */
export const hasHiddenParts = ({ parts, sources }: Message.Assistant): boolean =>
  sources !== undefined || withoutFiles(parts).some((part) => part.opaque !== undefined || part.type === "reasoning")

/** The calls of a turn as a client gets them. If the turn has anything hidden, its data is appended to the first id. */
export const callsWithTurnData = (
  message: Message.Assistant,
  { always = false, returned = message }: { readonly always?: boolean; readonly returned?: Message.Assistant } = {}
): ReadonlyArray<CallPart> => {
  const calls = message.parts.filter(isCall)
  const [first, ...others] = calls
  if (first === undefined) return []
  const needed = always || hasHiddenParts(message) || calls.some(({ id }) => !PLAIN_ID.test(id))
  return [needed ? { ...first, id: first.id + encodeTurn(message, returned) } : first, ...others]
}

/**
 * Splits a call id into the provider's id and the turn data. It splits at the last mark, since the provider may be
 * another gateway that added its own.
 */
export const splitId = (id: string): readonly [original: string, turnData: string] => {
  const at = id.lastIndexOf(MARK)
  return at < 0 ? [id, ""] : [id.slice(0, at), id.slice(at)]
}

const decodeTurn = Schema.decodeUnknownOption(Message.Assistant)

/** The turn that some turn data holds, without its calls' arguments, and without a check against the client's copy. */
export const carriedTurn = (turnData: string, limits: ResolvedLimits): Option.Option<Message.Assistant> =>
  turnData.startsWith(START) && turnData.length <= MAX_LENGTH
    ? Either.getRight(Encoding.decodeBase64UrlString(turnData.slice(START.length + CHECK_LENGTH))).pipe(
        Option.filter((json) => exceededLimit([json], limits) === undefined),
        Option.flatMap((json) => decodeTurn(parseJson(json)))
      )
    : Option.none()

const restoreTurn = (
  turnData: string,
  visible: Message.Assistant,
  limits: ResolvedLimits
): Option.Option<Message.Assistant> => {
  if (turnData.length > MAX_LENGTH) return Option.none()
  const payload = turnData.slice(START.length + CHECK_LENGTH)
  if (!turnData.startsWith(checksum(payload, visible), START.length)) return Option.none()
  const calls = new Map(visible.parts.filter(isCall).map((call) => [call.id, call]))
  const withArguments = (part: Message.Part): Message.Part => {
    const call = part.type === "toolCall" && isEmptyRecord(part.arguments) ? calls.get(part.id) : undefined
    if (call?.type !== "toolCall") return part
    // Each call is filled in only once, or turn data that repeats a call would multiply its arguments in memory.
    calls.delete(call.id)
    return { ...part, ...call }
  }
  const files = visible.parts.filter(({ type }) => type === "file")
  return Option.map(carriedTurn(turnData, limits), (turn) => ({
    ...turn,
    parts: [...turn.parts.map(withArguments), ...files]
  }))
}

/** Wraps turn data that came back in a thinking block as a message part, where `restoreTurns` will find it. */
export const turnDataPart = (field: string): ReadonlyArray<Message.Part> =>
  field.startsWith(MARK) ? [{ type: "opaque", opaque: { turnData: field } }] : []

const turnDataIn = (part: Message.Part): string => {
  if (isCall(part)) return splitId(part.id)[1]
  return typeof part.opaque?.turnData === "string" ? part.opaque.turnData : ""
}

const withoutTurnData = (part: Message.Part): ReadonlyArray<Message.Part> =>
  isCall(part) ? [{ ...part, id: splitId(part.id)[0] }] : part.type === "opaque" ? [] : [part]

/**
 * Restores each turn's original parts and call ids from its turn data. A turn that no longer matches its data goes on
 * as the client sent it, with a warning.
 */
export const restoreTurns = (
  messages: ReadonlyArray<Message.Message>,
  limits: ResolvedLimits,
  warn: (warning: string) => void
): ReadonlyArray<Message.Message> =>
  messages.map((message) => {
    if (message.role === "tool") return { ...message, callId: splitId(message.callId)[0] }
    if (message.role !== "assistant") return message
    const turnData = message.parts.map(turnDataIn).find((found) => found !== "")
    if (turnData === undefined) return message
    const visible = { ...message, parts: message.parts.flatMap(withoutTurnData) }
    return Option.getOrElse(restoreTurn(turnData, visible, limits), () => {
      warn("An earlier assistant turn was edited or damaged, so it was sent without its reasoning and signatures.")
      return visible
    })
  })
