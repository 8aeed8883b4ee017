import type * as Context from "effect/Context"
import * as Metric from "effect/Metric"

export type Labels = Readonly<Record<string, string>>

/** Effect 4 keeps the registry and the caller's labels in the context. */
export type Tags = Context.Context<never>

export type Key = Metric.Metric<number, unknown>

export const histogram = (
  name: string,
  description: string,
  buckets: { start: number; factor: number; count: number }
): Key => Metric.histogram(name, { boundaries: Metric.exponentialBoundaries(buckets), description })

export const counter = (name: string, description: string): Key =>
  Metric.counter(name, { description, incremental: true })

export const labelled = (key: Key, labels: Labels): ((value: number, tags: Tags) => void) => {
  const metric = Metric.withAttributes(key, labels)
  return (value, tags) => metric.updateUnsafe(value, tags)
}
