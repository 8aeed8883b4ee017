import type * as Message from "../../core/Message.js"
import { type CallPart, isCall } from "../../core/parts.js"

/**
 * Finds the result of each call. A result counts until the model next answers the user or a tool, whatever stands
 * between. A later one is an orphan: the request that was sent in the meantime had to answer the call already.
 */
export const pairResults = (
  messages: ReadonlyArray<Message.Message>
): {
  /** By the place of an assistant message: the result of each of its calls, in order. */
  readonly results: ReadonlyMap<number, ReadonlyArray<Message.ToolResult | undefined>>
  /** The places of the results that answer a call. */
  readonly answering: ReadonlySet<number>
} => {
  const results = new Map<number, Array<Message.ToolResult | undefined>>()
  const answering = new Set<number>()
  const open = new Map<string, { readonly slots: Array<(result: Message.ToolResult) => void>; next: number }>()

  const expect = (call: CallPart, fill: (result: Message.ToolResult) => void): void => {
    const waiting = open.get(call.id)
    if (waiting) waiting.slots.push(fill)
    else open.set(call.id, { slots: [fill], next: 0 })
  }

  messages.forEach((message, place) => {
    if (message.role === "assistant") {
      if (open.size > 0 && messages[place - 1]?.role !== "assistant") open.clear()
      if (!message.parts.some(isCall)) return
      const found: Array<Message.ToolResult | undefined> = []
      results.set(place, found)
      message.parts.filter(isCall).forEach((call, index) => expect(call, (result) => (found[index] = result)))
    } else if (message.role === "tool") {
      const waiting = open.get(message.callId)
      const fill = waiting?.slots[waiting.next++]
      fill?.(message)
      if (fill) answering.add(place)
    }
  })
  return { results, answering }
}
