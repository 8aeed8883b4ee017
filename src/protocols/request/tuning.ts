import type { Profile } from "../../catalog/lookup.js"
import type { Options } from "../../core/options.js"
import { refuse } from "../callError.js"
import type { Warn } from "../warn.js"
import type { ReasoningPlan } from "./reasoning.js"

export const TUNING_OPTIONS = [
  "topK",
  "seed",
  "frequencyPenalty",
  "presencePenalty",
  "parallelToolCalls",
  "serviceTier"
] as const

/** An option that only some providers have. */
export type TuningOption = (typeof TUNING_OPTIONS)[number]

export const PENALTIES: ReadonlyArray<TuningOption> = ["frequencyPenalty", "presencePenalty"]

/** The options that tune a call without changing what is asked, each `undefined` where it is not to be sent. */
export type Tuning = { readonly [Name in TuningOption | "temperature" | "topP"]: Options[Name] }

interface Target {
  readonly model: Profile
  readonly reasoning: ReasoningPlan
  readonly takes: ReadonlyArray<TuningOption>
  readonly warn: Warn
}

/** Checks the tuning options, and leaves out with a warning those that the model would refuse or ignore. */
export const tuningFor = (options: Options, { model, reasoning, takes, warn }: Target): Tuning => {
  const lacked = (name: keyof Tuning, when = ""): undefined => {
    warn(`${name} was not sent: ${model.id} does not take it${when}.`)
  }

  const taken = <Name extends TuningOption>(name: Name): Options[Name] | undefined =>
    options[name] === undefined || takes.includes(name) ? options[name] : lacked(name)

  const checked = (name: keyof Tuning, value: number | undefined): number | undefined => {
    const whole = name === "topK" || name === "seed"
    return value === undefined || (whole ? Number.isSafeInteger(value) : Number.isFinite(value))
      ? value
      : refuse(`${name} must be a ${whole ? "whole " : ""}number, not ${value}.`)
  }

  const sampling = (name: keyof Tuning, value: number | undefined): number | undefined => {
    if (checked(name, value) === undefined) return undefined
    if (model.sampling === "never") return lacked(name)
    return model.sampling === "withoutReasoning" && reasoning.active ? lacked(name, " while it reasons") : value
  }

  // Providers refuse the switch without tools, and one that lacks it makes parallel calls anyway.
  const moot = (options.tools ?? []).length === 0 || (options.parallelToolCalls && !takes.includes("parallelToolCalls"))
  return {
    temperature: sampling("temperature", options.temperature),
    topP: sampling("topP", options.topP),
    topK: sampling("topK", taken("topK")),
    frequencyPenalty: sampling("frequencyPenalty", taken("frequencyPenalty")),
    presencePenalty: sampling("presencePenalty", taken("presencePenalty")),
    seed: checked("seed", taken("seed")),
    parallelToolCalls: moot ? undefined : taken("parallelToolCalls"),
    serviceTier: taken("serviceTier")
  }
}
