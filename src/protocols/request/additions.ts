// An addition is something in a request that we chose and the caller did not. Where a provider refuses one by name,
// the client sends the request again without it. Nothing that the caller asked for belongs in this table.
import type { Warn } from "../warn.js"

interface Row {
  /** How an error message names the addition. */
  readonly named: RegExp
  /** A message that names it, but is about something else. */
  readonly unless?: RegExp
  /** The provider refuses only this one value, in whatever words, so the next request tries again. */
  readonly passing?: boolean
  /** Continues "The provider refused …". */
  readonly outcome: string
}

const SCHEMA_FIELD = /json[_ ]schema|structured[_ ]output|output_?config\.(text)?format|response_?(json_?)?schema/i
const WITH_TOOLS = /\btools?\b|function[_ ]call/i

const ADDITIONS = {
  readableReasoning: {
    named: /reasoning[. ]summar|['"`]summary['"`]|thinking\S*\.display|include_?thoughts/i,
    outcome: "the request for readable reasoning, so the reasoning is not shown"
  },
  encryptedReasoning: {
    named: /encrypted[_ ]content|['"`]include['"`]/i,
    outcome: "the request for encrypted reasoning, so reasoning does not carry over to the next turn"
  },
  earlierReasoning: {
    named: /reasoning_(content|details)|messages\b.*[.'"`]reasoning\b(?![_.])/i,
    outcome: "its earlier reasoning in the history, so that was left out"
  },
  thinkingBinding: {
    named: /block_binding|thinking-binding-controls/i,
    outcome: "the setting that drops stale reasoning, so that was left out"
  },
  maxTokensField: {
    named: /\bmax_(completion_)?tokens\b/i,
    unless: /too (large|small|high|low)|at (most|least)|(less|greater|larger) than|range|exceed/i,
    outcome: "our name for the output cap, so the cap was sent under its other name"
  },
  streamUsage: {
    named: /stream_options|include_usage/i,
    outcome: "stream_options, so a stream may come without usage and cost"
  },
  wholeReply: {
    named: /stream.{0,30}must be (set to )?true|only supports? stream|false for non-stream|streaming is required/i,
    outcome: "a request that is not streamed, so it was streamed"
  },
  cacheHints: {
    named: /cache_control|prompt_cache_|cache_?point|prompt caching/i,
    outcome: "the hints for its prompt cache, so they were left out"
  },
  outputWithTools: {
    named: new RegExp(
      `^(?=.*(${WITH_TOOLS.source}))(?=.*(${SCHEMA_FIELD.source}|json.mode|response.(format|mime)))`,
      "is"
    ),
    outcome: "JSON output together with tools, so the answer was asked for as a tool call"
  },
  nativeOutput: {
    named: new RegExp(`${SCHEMA_FIELD.source}|(response|text|output).format`, "i"),
    unless: WITH_TOOLS,
    outcome: "native structured output, so the answer was asked for in another way"
  },
  jsonMode: {
    named: /json.(mode|object)|(response|text).format/i,
    unless: new RegExp(`invalid schema|${SCHEMA_FIELD.source}|${WITH_TOOLS.source}`, "i"),
    outcome: "JSON mode, so only the prompt asks for JSON"
  },
  container: {
    named: /\bcontainer/i,
    passing: true,
    outcome: "the container of an earlier turn, so code runs in a new one, without its files"
  },
  forcedAnswer: {
    named: /tool_?choice/i,
    outcome: "to force the tool that gives the answer, so only the prompt asks for it"
  }
} satisfies Record<string, Row>

export type Addition = keyof typeof ADDITIONS

/** Whether an addition may go into this request. It warns where the answer is no, so ask only when it is needed. */
export type Adds = (addition: Addition) => boolean

export const addsUnless =
  (refused: ReadonlySet<Addition>, warn: Warn): Adds =>
  (addition) => {
    if (refused.has(addition)) warn(`The provider refused ${ADDITIONS[addition].outcome}.`)
    return !refused.has(addition)
  }

/** Tells a field that is refused from one that a message only mentions. */
const REFUSAL =
  /unsupported|n[o']t (currently |yet |be )?(support|permitted|allow|available|enabled|accept|valid|combined|used)|only support|unknown|unrecogni[sz]ed|unexpected|unavailable|extra.(input|field|forbidden)|additional propert|incompatible|must be|is required|violated|cannot|invalid schema/i

const isAddition = (name: string): name is Addition => Object.hasOwn(ADDITIONS, name)

/** The additions that a provider's error message refuses by name. */
export const refusedIn = (message: string): ReadonlyArray<Addition> =>
  Object.keys(ADDITIONS)
    .filter(isAddition)
    .filter((name) => {
      const { named, unless, passing }: Row = ADDITIONS[name]
      return (passing ?? REFUSAL.test(message)) && named.test(message) && unless?.test(message) !== true
    })

/** A complaint about one schema or one container says nothing about the next, so it is not remembered. */
export const isLastingRefusal = (message: string): boolean =>
  !/invalid (json )?schema|too complex/i.test(message) &&
  !Object.values<Row>(ADDITIONS).some(({ passing, named }) => passing && named.test(message))
