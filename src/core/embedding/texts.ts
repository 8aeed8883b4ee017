// What can be known of texts before they are sent, without a tokenizer.
import * as Struct from "effect/Struct"
import { ContextOverflowError, RequestError } from "../EngineError.js"
import { estimateOfBytes, utf8Length } from "../tokens.js"
import type { ModelInfo, Options } from "./types.js"

/** For the marks that a tokenizer puts around each text, and the words that state a purpose. */
const TOKENS_PER_TEXT = 10
const LONGEST_TOKEN = 128

/** An upper bound, since no token is shorter than a byte. */
export const mostTokens = (texts: ReadonlyArray<string>): number =>
  texts.reduce((sum, text) => sum + utf8Length(text) + TOKENS_PER_TEXT, 0)

export const estimatedTokens = (texts: ReadonlyArray<string>): number =>
  texts.reduce((sum, text) => sum + estimateOfBytes(utf8Length(text)), 0)

/** No token spans two words, so a text that passes this test is too long for any tokenizer. */
const isSurelyLonger = (text: string, tokens: number): boolean =>
  text.length > tokens && (text.length > tokens * LONGEST_TOKEN || text.trim().split(/\s+/, tokens + 1).length > tokens)

export const textAt = (index: number): string => `The text at index ${index}`

/** The error for the first option or text that is sure to be refused, so that nothing is paid for on the way to it. */
export const findFlaw = (
  texts: ReadonlyArray<unknown>,
  { dimensions, purpose }: Options,
  model: ModelInfo
): RequestError | ContextOverflowError | undefined => {
  const who = Struct.pick(model, "provider", "model")
  const { contextWindow = Infinity } = model
  if (dimensions !== undefined && !(Number.isInteger(dimensions) && dimensions > 0))
    return new RequestError({ ...who, message: `dimensions must be a whole number above 0, not ${dimensions}.` })
  if (![undefined, "query", "document"].includes(purpose))
    return new RequestError({ ...who, message: `purpose must be "query" or "document", not "${String(purpose)}".` })
  for (const [textIndex, text] of texts.entries()) {
    if (typeof text !== "string" || text.trim() === "") {
      const message = `${textAt(textIndex)} is ${typeof text === "string" ? "empty" : "not a string"}.`
      return new RequestError({ ...who, textIndex, message })
    }
    if (isSurelyLonger(text, contextWindow)) {
      const message = `${textAt(textIndex)} is longer than the ${contextWindow} tokens that ${model.model} takes.`
      return new ContextOverflowError({ ...who, textIndex, message })
    }
  }
  return undefined
}

/** A run of texts that begins at the index `offset` of a call. */
export interface Run {
  readonly offset: number
  readonly texts: ReadonlyArray<string>
}

/** Cuts texts into runs that each fit in one request. */
export const splitByLimits = (texts: ReadonlyArray<string>, model: ModelInfo): ReadonlyArray<Run> => {
  const { textsPerRequest = Infinity, tokensPerRequest = Infinity } = model
  const runs: Array<{ readonly offset: number; readonly texts: Array<string>; tokens: number }> = []
  for (const [offset, text] of texts.entries()) {
    const tokens = mostTokens([text])
    const last = runs.at(-1)
    if (last && last.texts.length < textsPerRequest && last.tokens + tokens <= tokensPerRequest) {
      last.texts.push(text)
      last.tokens += tokens
    } else runs.push({ offset, texts: [text], tokens })
  }
  return runs
}
