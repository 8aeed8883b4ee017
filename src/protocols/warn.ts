/** Adds a line to `response.warnings`. Whatever is dropped or changed to suit a model is reported through it. */
export type Warn = (warning: string) => void

/** A model that withheld some of our reasoning says so in `input_transformations`. */
export const DROPPED_REASONING =
  "The provider dropped earlier reasoning, since the history before it or the account changed."
