import type { Source } from "../../core/Message.js"
import { sum } from "../../core/spending.js"
import type { Activity } from "../team/types.js"
import { type CallNode, callsIn, duration, figuresOf, remarksOn } from "./calls.js"

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

const STYLE = `
:root { color-scheme: light dark; --line: light-dark(#dde1e6, #363b42); --faint: light-dark(#5c6570, #9aa4af) }
body { font: 14px/1.45 system-ui, sans-serif; margin: 2rem auto; max-width: 76rem; padding: 0 1rem }
h1 { font-size: 1.3rem; margin: 0 }
header p { color: var(--faint); margin: .2rem 0 1.2rem }
details { border-top: 1px solid var(--line) }
summary { align-items: center; cursor: pointer; display: grid; gap: 1rem; grid-template-columns: 19rem 1fr 7rem 5.5rem 4rem; padding: .5rem 0 }
summary:hover, summary:focus-visible { background: light-dark(#f4f6f8, #22262b) }
.who { overflow-wrap: anywhere; padding-left: calc(var(--depth) * 1rem) }
.who::before { color: var(--faint); content: "▸ " } [open] .who::before { content: "▾ " }
.who small, .when, .caller { color: var(--faint) }
.figure { font-variant-numeric: tabular-nums; text-align: right }
.track { height: 14px; position: relative }
.track i { border-radius: 3px; inset-block: 0; min-width: 2px; position: absolute }
.call { background: light-dark(#cfdcf0, #2f4260) } .model { background: #3b74d1 } .failed, .stopped { background: #e0968c }
ol { list-style: none; margin: 0 0 1rem; padding: 0 }
li { display: grid; gap: 1rem; grid-template-columns: 4rem 14rem 1fr; padding: .25rem 0 }
li > * { overflow-wrap: anywhere } .when { text-align: right }
pre { font: 13px/1.45 ui-monospace, monospace; margin: 0; max-height: 20rem; overflow: auto; white-space: pre-wrap }
.source { font-size: 13px; margin: .2rem 0 0 }
@media (max-width: 50rem) { summary, li { grid-template-columns: 1fr } .figure, .when { text-align: left } }`

/** An event's heading and text, or nothing for one that another event covers. */
const entryOf = (event: Activity): readonly [string, string] | undefined => {
  if ("message" in event) {
    const { type, sender, receiver, content, attachments = [] } = event.message
    return [
      `${type} ${sender} → ${receiver}`,
      [content, ...attachments.map(({ filename }) => `(attached: ${filename})`)].join("\n")
    ]
  }
  if ("response" in event) {
    const { provider, model, reasoning, content, toolCalls, providerToolCalls = [], files = [] } = event.response
    const calls = toolCalls.map((call) => `${call.name} ${JSON.stringify(call.arguments)}`)
    const provided = providerToolCalls.map(
      ({ name, input, isError }) =>
        `(${isError ? "failed at" : "run by"} the provider) ${name} ${JSON.stringify(input)}`
    )
    const made = files.map(({ filename }) => `(made: ${filename})`)
    const text = [reasoning && `(reasoning) ${reasoning}`, ...provided, content, ...made, ...calls]
      .filter((piece) => piece !== "")
      .join("\n")
    return [event._tag === "Compacted" ? "summary of older turns" : `${provider}/${model}`, text]
  }
  if (event._tag !== "ToolResult") return undefined
  return [
    `${event.result.isError ? "error" : "result"} of ${event.result.name}, ${duration(event.durationMs)}`,
    event.result.content
  ]
}

/** An address from the web becomes a link only if it leads to a web page. It is shown too, since a title can lie. */
const sourceOf = ({ url, title }: Source): string => {
  const address = `<bdi>${escaped(url)}</bdi>`
  const link = /^https?:\/\//i.test(url) ? `<a href="${escaped(url)}" rel="noreferrer">${address}</a>` : address
  return `<p class="source">${title ? `<bdi>${escaped(title)}</bdi> ` : ""}${link}</p>`
}

const itemOf = (event: Activity): string => {
  const [heading, text] = entryOf(event) ?? []
  if (heading === undefined || text === undefined) return ""
  const sources = "response" in event ? (event.response.sources ?? []) : []
  return `<li><span class="when">${duration(event.at)}</span><b>${escaped(heading)}</b>\
<div><pre dir="auto">${escaped(text)}</pre>${sources.map(sourceOf).join("")}</div></li>`
}

const rowOf = (call: CallNode, total: number): string => {
  const percent = (millis: number): string => `${((100 * Math.max(0, millis)) / (total || 1)).toFixed(2)}%`
  const bar = (kind: string, start: number, end: number): string =>
    `<i class="${escaped(kind)}" style="left:${percent(start)};width:${percent(end - start)}"></i>`
  const replies = call.events.flatMap((event) =>
    "response" in event
      ? bar("model", Math.max(call.start, event.at - event.response.performance.totalMs), event.at)
      : []
  )
  const figures = figuresOf(call.spending, call.end - call.start).map(
    (figure) => `<span class="figure">${escaped(figure)}</span>`
  )
  return `<details><summary><span class="who" style="--depth:${call.depth}"><span class="caller">${escaped(call.caller)} →</span> \
<b>${escaped(call.agent)}</b> <small>${escaped(remarksOn(call))}</small></span>\
<span class="track">${bar(`call ${call.status}`, call.start, call.end)}${replies.join("")}</span>${figures.join("")}</summary>
<ol>${call.events.map(itemOf).join("\n")}</ol></details>`
}

/**
 * Renders the trace page. It has no script, and its Content-Security-Policy forbids any, so a model's text cannot run.
 */
export const page = (events: ReadonlyArray<Activity>, title: string): string => {
  const calls = callsIn(events)
  const total = events.at(-1)?.at ?? 0
  const totals = figuresOf(sum(calls.map(({ spending }) => spending)), total).join(" · ")
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escaped(title)}</title><style>${STYLE}</style></head>
<body><header><h1>${escaped(title)}</h1>
<p>${calls.length} agent call${calls.length === 1 ? "" : "s"} · ${escaped(totals)}. Dark bars are model calls. Click a call for its messages.</p></header>
<main>${calls.map((call) => rowOf(call, total)).join("\n")}</main></body></html>
`
}
