import type { JsonObject } from "../../internal/json.js"
import { without } from "../../internal/jsonSchema.js"
import { addAnnotation, keepArgumentsText } from "../reply/openAi.js"
import { TextBuffer } from "../../internal/textBuffer.js"
import type { ReplyBuilder } from "../reply/replyBuilder.js"
import { filled } from "../reply/wire.js"
import { addToolItem } from "./grounding.js"
import * as Wire from "./wire.js"

/** One item of a response's output. `finish` takes the whole item, and adds what its deltas left out. */
export interface Item {
  readonly type: unknown
  readonly delta: (event: Wire.Delta) => void
  /** It is called for `output_item.done`, and again for the item in the final response. */
  readonly finish: (item: JsonObject) => void
}

/** What the whole text has beyond the streamed one. */
const remainder = (whole: string, streamed: string): string =>
  whole.startsWith(streamed) ? whole.slice(streamed.length) : ""

const present = (fields: JsonObject): JsonObject | undefined => {
  const entries = Object.entries(fields).filter(([, value]) => value != null)
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}

/** The pieces of a message become one text, so the offsets of each piece's annotations move by those before it. */
const annotationsOf = (pieces: ReadonlyArray<Wire.ContentPart>): ReadonlyArray<JsonObject> =>
  pieces.flatMap(({ annotations }, place) => {
    if (place === 0 || annotations == null) return annotations ?? []
    const before = pieces
      .slice(0, place)
      .reduce((sum, { text, refusal }) => sum + Array.from(text ?? refusal ?? "").length, 0)
    const moved = ([key, value]: [string, unknown]): [string, unknown] => [
      key,
      key.endsWith("index") && typeof value === "number" ? value + before : value
    ]
    return annotations.map((annotation) => Object.fromEntries(Object.entries(annotation).map(moved)))
  })

const message = (reply: ReplyBuilder, first: JsonObject, onRefusal: () => void): Item => {
  const draft = reply.open("text")
  draft.commentary = first.phase === "commentary"
  return {
    type: "message",
    delta: ({ delta, annotation, content_index }) => {
      reply.append(draft, delta)
      // The offsets in a later piece can be moved only once the item is whole.
      if (annotation && !content_index) addAnnotation(reply, annotation, draft.buffer)
    },
    finish: (item) => {
      const { id, status, phase, content } = Wire.messageItem(item)
      const pieces = content ?? []
      if (pieces.some(({ type }) => type === "refusal")) onRefusal()
      reply.append(
        draft,
        remainder(pieces.map(({ text, refusal }) => text ?? refusal ?? "").join(""), draft.buffer.text)
      )
      const annotations = annotationsOf(pieces)
      for (const annotation of annotations) addAnnotation(reply, annotation, draft.buffer)
      draft.opaque ??= present({ id, status, phase })
      if (annotations.length > 0) draft.opaque = { ...draft.opaque, annotations }
    }
  }
}

const reasoning = (reply: ReplyBuilder): Item => {
  const draft = reply.open("reasoning")
  let summaryIndex = 0
  return {
    type: "reasoning",
    delta: ({ delta, summary_index }) => {
      const index = summary_index ?? summaryIndex
      if (index !== summaryIndex && draft.buffer.text !== "") reply.append(draft, "\n\n")
      summaryIndex = index
      reply.append(draft, delta)
    },
    finish: (item) => {
      const { summary, content, encrypted_content } = Wire.reasoningItem(item)
      const texts = (pieces: typeof summary): Array<string> => (pieces ?? []).flatMap(({ text }) => filled(text) ?? [])
      reply.append(draft, remainder(texts(summary).join("\n\n") + texts(content).join(""), draft.buffer.text))
      // The first encrypted content to come in a finished item is the one to send back.
      if (draft.opaque === undefined || (draft.opaque.encrypted_content === undefined && encrypted_content != null)) {
        draft.opaque = present(without(item, "type"))
      }
    }
  }
}

const functionCall = (reply: ReplyBuilder, first: JsonObject): Item => {
  const opening = Wire.callItem(first)
  const call = reply.openCall(opening.call_id, opening.name ?? "")
  let finished = false
  return {
    type: "function_call",
    delta: ({ delta }) => reply.appendArguments(call, delta),
    finish: (item) => {
      if (finished) return
      finished = true
      const { name, arguments: given } = Wire.callItem(item)
      const whole = typeof given === "string" ? given : given ? reply.exact.textOf(given) : ""
      if (call.name === "") reply.nameCall(call, name ?? "")
      reply.appendArguments(call, remainder(whole, call.buffer.text))
      if (whole !== "" && whole !== call.buffer.text) {
        call.buffer = new TextBuffer()
        call.buffer.add(whole)
      }
      call.opaque = present(without(item, "type", "call_id", "name", "arguments"))
      keepArgumentsText(call)
      reply.closeCall(call)
    }
  }
}

/** Server-side tools, compaction, and whatever comes next. */
const opaque = (reply: ReplyBuilder, first: JsonObject): Item => {
  const draft = reply.keep(first)
  let finished = false
  return {
    type: first.type,
    delta: () => undefined,
    finish: (item) => {
      if (finished) return
      finished = true
      draft.opaque = item
      addToolItem(reply, draft)
    }
  }
}

export const openItem = (reply: ReplyBuilder, item: JsonObject, onRefusal: () => void): Item => {
  switch (item.type) {
    case "message":
      return message(reply, item, onRefusal)
    case "reasoning":
      return reasoning(reply)
    case "function_call":
      return functionCall(reply, item)
    default:
      return opaque(reply, item)
  }
}
