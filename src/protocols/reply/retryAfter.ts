// The many ways in which hosts say how long to wait. Every function gives milliseconds, or `undefined` for no answer.
import type { ResponseHead } from "../../internal/transport.js"
import type { ErrorBody } from "./errorBody.js"

type Header = ResponseHead["header"]

const NUMBER = /^\s*\d+(\.\d+)?\s*$/
const AMOUNT = /(\d+(?:\.\d+)?) ?(ms|milli|s|m|h)/g
const UNITS: Readonly<Record<string, number>> = { ms: 1, milli: 1, s: 1000, m: 60_000, h: 3_600_000 }
const ADVICE = /(?:try again|retry|wait) (?:in |after )?((?:\d{1,9}(?:\.\d+)? ?(?:ms|milli|s|m|h)){1,3})/i

/** Reads a bare number in the given unit, or a text such as `6m0.5s` or `20 seconds`. */
const durationOf = (text = "", unit = 1000): number | undefined => {
  if (NUMBER.test(text)) return Math.round(Number(text) * unit)
  const amounts = Array.from(text.slice(0, 50).matchAll(AMOUNT), ([, n, name = ""]) => Number(n) * (UNITS[name] ?? 0))
  return amounts.length > 0 ? Math.round(amounts.reduce((sum, amount) => sum + amount)) : undefined
}

/** Reads a wait or a point in time. Hosts write the latter as a date, or as seconds or milliseconds since 1970. */
const timeUntil = (text: string | undefined, now: number): number | undefined => {
  const number = Number(text)
  const time =
    number > 1e12 ? number : number > 1e9 ? number * 1000 : /:/.test(text ?? "") ? Date.parse(text ?? "") : NaN
  return Number.isNaN(time) ? durationOf(text) : Math.max(0, time - now)
}

/** The wait that a body asks for, in a field or, as at OpenAI, Groq and Azure, in its message. */
export const waitInBody = ({ wait, message }: ErrorBody): number | undefined =>
  durationOf(wait) ?? durationOf(ADVICE.exec(message)?.[1])

export const waitInHeaders = (header: Header, now: number): number | undefined =>
  durationOf(header("retry-after-ms"), 1) ?? timeUntil(header("retry-after"), now)

/** The time until the last of the used-up limits is renewed. Hosts also name the reset of limits that still have room. */
export const waitForReset = (header: Header, body: ErrorBody, now: number): number | undefined => {
  const repeated = new Map(Object.entries(body.headers).map(([name, value]) => [name.toLowerCase(), String(value)]))
  const read: Header = (name) => header(name) ?? repeated.get(name)
  const waits = ["", "-requests", "-tokens"].flatMap((limit) =>
    read(`x-ratelimit-remaining${limit}`) === "0" ? (timeUntil(read(`x-ratelimit-reset${limit}`), now) ?? []) : []
  )
  return waits.length > 0 ? Math.max(...waits) : undefined
}
