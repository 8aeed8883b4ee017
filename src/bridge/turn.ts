// A provider needs its turn back as it wrote it, with signatures and parts that Effect's prompts have no form for. So
// the whole turn travels as one string on one of its parts. Applications store it with their chats, so its format is
// fixed. It is neither encrypted nor signed: the checksum only detects that the application has edited the turn.
import * as Either from "effect/Either"
import * as Encoding from "effect/Encoding"
import * as Schema from "effect/Schema"
import * as Message from "../core/Message.js"
import { filesOf, isCall } from "../core/parts.js"
import { digest } from "../internal/hash.js"
import { parseJson } from "../internal/json.js"
import { without } from "../internal/jsonSchema.js"

const MARK = "__swyt"
const START = `${MARK}1_`
const CHECK_LENGTH = 16

/** Arguments do not count, since a history may hold them as the tool's Schema decoded them. */
const checksum = (payload: string, text: string, { parts }: Message.Assistant): string => {
  const calls = parts.filter(isCall).map(({ id, name }) => [id, name])
  return digest(payload + JSON.stringify([text.trim(), calls])).slice(0, CHECK_LENGTH)
}

/** Arguments and the bytes of files can be long, and the history has them anyway, with any edits. */
const withoutBulk = (part: Message.Part): Message.Part => {
  if (part.type === "toolCall") {
    const { opaque = {}, ...call } = part
    const kept = without(opaque, "arguments")
    return { ...call, arguments: {}, ...(Object.keys(kept).length > 0 && { opaque: kept }) }
  }
  return part.type === "file" && part.file.data !== undefined ? { ...part, file: { ...part.file, data: "" } } : part
}

/** Encodes a turn whose text the application got as `shown`. A turn with nothing hidden needs no data. */
export const encodeTurn = (message: Message.Assistant, shown: string): string | undefined => {
  const hides = (part: Message.Part): boolean =>
    part.opaque !== undefined || part.type === "reasoning" || "largeIntegers" in part
  const parts = message.parts.map(withoutBulk)
  if (message.sources === undefined && !parts.some(hides)) return undefined
  const payload = Encoding.encodeBase64Url(JSON.stringify({ ...message, parts }))
  return START + checksum(payload, shown, message) + payload
}

/** Splits a call id into the provider's id and the turn data that was appended to it, if any. */
export const splitId = (id: string): { readonly id: string; readonly turn?: string } => {
  const at = id.lastIndexOf(MARK)
  return at < 0 ? { id } : { id: id.slice(0, at), turn: id.slice(at) }
}

/** The turn as its provider wrote it, with the arguments and files of `visible`, or `undefined` if it was edited. */
export const restoreTurn = (data: string, visible: Message.Assistant): Message.Assistant | undefined => {
  const payload = data.slice(START.length + CHECK_LENGTH)
  if (!data.startsWith(START + checksum(payload, Message.text(visible), visible))) return undefined
  const turn = parseJson(Either.getOrElse(Encoding.decodeBase64UrlString(payload), () => ""))
  if (!Schema.is(Message.Assistant)(turn)) return undefined

  const calls = visible.parts.filter((part) => part.type === "toolCall")
  const files = [...filesOf(visible)]
  const parts = turn.parts.flatMap((part): ReadonlyArray<Message.Part> => {
    if (part.type === "toolCall") return [{ ...part, ...calls.shift() }]
    if (part.type !== "file" || part.file.data === undefined) return [part]
    const file = files.shift()
    return file ? [{ ...part, file: { ...file, filename: part.file.filename } }] : []
  })
  return { ...turn, parts: [...parts, ...files.map((file) => ({ type: "file" as const, file }))] }
}
