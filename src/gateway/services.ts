import type { Access } from "./access.js"
import type { ResolvedLimits } from "./config.js"
import type { Finders } from "./engineFinder.js"

/** What a handler works with. It admits the caller, reads the body, and finds the model for that caller. */
export interface Services extends Finders {
  readonly access: Access
  readonly limits: ResolvedLimits
  /** Whether a field that cannot be honoured is refused. Otherwise it is dropped with a warning. */
  readonly strict: boolean
}
