import * as Trace from "../../agents/Trace.js"
import * as Message from "../../core/Message.js"
import { isCall } from "../../core/parts.js"
import type { Page, Status } from "../../durable/Durable.js"
import { clip } from "../../internal/json.js"
import { count, dollars } from "../figures.js"
import { type Column, table } from "../table.js"
import { oneLine } from "../terminal.js"

type Run = Page["runs"][number]

/** The most characters of a note in a list, and of a message. `--json` gives them whole. */
const NOTE_LENGTH = 80
const MESSAGE_LENGTH = 400

const shortened = (text: string, length: number): string => (text.length > length ? `${clip(text, length)}…` : text)

const time = (millis: number | undefined): string =>
  millis === undefined ? "-" : new Date(millis).toISOString().replace(/\.\d+Z$/, "Z")

const price = ({ cost }: Run): string => (cost ? dollars(cost.total) : "-")

const RUN_COLUMNS: ReadonlyArray<Column<Run>> = [
  { title: "ID", cell: ({ id }) => id },
  { title: "DEFINITION", cell: ({ definition }) => definition },
  { title: "STATE", cell: ({ state }) => state },
  { title: "STARTED", cell: ({ startedAt }) => time(startedAt) },
  { title: "COST", cell: price, align: "right" },
  {
    title: "NOTE",
    cell: ({ reason, pending }) => shortened(reason ?? pending.map(({ name }) => name).join(", "), NOTE_LENGTH)
  }
]

export const runTable = (runs: ReadonlyArray<Run>): string => table(RUN_COLUMNS, runs)

const messageLine = ({ agent, message }: Status["messages"][number]): string => {
  const calls = message.role === "assistant" ? message.parts.filter(isCall).map(({ name }) => `[calls ${name}]`) : []
  const speaker = message.role === "tool" ? `result of ${message.name}` : message.role
  const text = [shortened(Message.text(message), MESSAGE_LENGTH), ...calls].filter((piece) => piece !== "").join(" ")
  return `${agent === undefined ? "" : `${agent}, `}${speaker}: ${text}`
}

/** The arguments are never shortened, since someone decides on them. */
const requestLine = ({ id, name, arguments: input, agent }: Status["pending"][number]): string =>
  `${id}  ${agent === undefined ? "" : `${agent}: `}${name} ${JSON.stringify(input)}`

/** Each entry is one indented line, so that no text of a user or a model can pass for a heading or another entry. */
const section = (title: string, lines: ReadonlyArray<string>): ReadonlyArray<string> =>
  lines.length === 0 ? [] : ["", title, ...lines.map((line) => `  ${oneLine(line)}`)]

export const details = (status: Status, trace: Trace.Traced): string => {
  const facts = {
    Run: status.id,
    Definition: status.definition,
    State: status.state,
    Reason: status.reason,
    "Next try": status.retryAt === undefined ? undefined : time(status.retryAt),
    Started: time(status.startedAt),
    Updated: time(status.updatedAt),
    Tokens: count(status.usage.totalTokens),
    Cost: price(status)
  }
  return [
    ...Object.entries(facts).flatMap(([label, value]) =>
      value === undefined ? [] : label.padEnd(12) + oneLine(value)
    ),
    ...section("Calls", Trace.tree(trace).split("\n").filter(Boolean)),
    ...section("Messages", status.messages.map(messageLine)),
    ...section("Unread", status.unread),
    ...section("Output", status.output ? status.output.split(/\r?\n/) : []),
    ...section("Waiting for approval", status.pending.map(requestLine))
  ].join("\n")
}
