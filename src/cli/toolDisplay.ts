// Tool calls on standard error. Names, arguments and results come from a server or a model, so all are escaped.
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as ToolLoop from "../agents/ToolLoop.js"
import { clip, isJsonObject } from "../internal/json.js"
import type { AskUser } from "./askUser.js"
import { seconds } from "./figures.js"
import { oneLine, report, writeRaw } from "./terminal.js"

const EXCERPT_LENGTH = 200

/** Also shows the invisible characters that could reorder or hide a part of what is being approved. */
const visible = (text: string): string =>
  oneLine(text).replace(/[\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16) ?? ""}}`)

const callText = (call: Pick<ToolLoop.ApprovalRequest, "name" | "arguments">): string =>
  `${call.name} ${JSON.stringify(call.arguments)}`

const lineOf = (text: string): string => `${visible(clip(text, EXCERPT_LENGTH))}\n`

const progressText = (value: unknown): string => {
  const { progress, total, message } = isJsonObject(value) ? value : {}
  const figures = [progress, total].filter((figure) => typeof figure === "number").join("/")
  return typeof message === "string" ? `${figures} ${message}` : figures
}

/** The line to show for an event, if it is about a tool. */
export const toolLine = (event: ToolLoop.Event): string | undefined => {
  switch (event._tag) {
    case "ToolStart":
      return lineOf(`→ ${callText(event.call)}`)
    case "ToolProgress":
      return lineOf(`  ${event.call.name}: ${progressText(event.value)}`)
    case "ToolResult": {
      const { name, content, isError, attachments = [] } = event.result
      const files = attachments.map(({ kind }) => `[${kind}] `).join("")
      return lineOf(`← ${name} ${isError ? "failed " : ""}(${seconds(event.durationMs)}): ${files}${content}`)
    }
    default:
      return undefined
  }
}

/** Shows a call in full and asks whether to run it. The answer "always" adds its tool to `allowed`. */
export const approval = (
  request: ToolLoop.ApprovalRequest,
  askUser: AskUser,
  allowed: Set<string>
): Effect.Effect<ToolLoop.Decision> =>
  Effect.gen(function* () {
    if (allowed.has(request.name)) return true
    yield* writeRaw(`The model wants to call ${visible(callText(request))}\n`)
    const answer = yield* askUser("Run it? [y]es, [N]o, [a]lways for this tool: ")
    if (Option.isNone(answer)) {
      yield* report("warning", "It was not run, since there is no terminal to ask at. Pass --allow <tool> or --yes.")
      return { approved: false, reason: "nobody was there to approve it" }
    }
    const word = answer.value.trim().toLowerCase()
    if (["a", "always"].includes(word)) allowed.add(request.name)
    return ["y", "yes", "a", "always"].includes(word)
  })
