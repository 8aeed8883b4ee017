import * as Data from "effect/Data"

/** What a scenario found. Only `failed` makes the command fail. */
export interface Outcome {
  readonly status: "ok" | "warning" | "failed" | "skipped"
  readonly detail: string
  /** The option, entry or step that mends it. */
  readonly fix?: string | undefined
}

export const ok = (detail: string): Outcome => ({ status: "ok", detail })

export const warning = (detail: string, fix?: string): Outcome => ({ status: "warning", detail, fix })

export const skipped = (detail: string, fix?: string): Outcome => ({ status: "skipped", detail, fix })

/** The calls of a scenario succeeded, but what came back is not what a program could rely on. */
export class ScenarioError extends Data.TaggedError("ScenarioError")<{
  readonly message: string
  readonly fix?: string | undefined
}> {}
