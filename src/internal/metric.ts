// Metrics that are updated from plain code. The Effect 4 edition replaces this file.
import * as Metric from "effect/Metric"
import * as MetricBoundaries from "effect/MetricBoundaries"
import * as MetricKey from "effect/MetricKey"
import type * as MetricKeyType from "effect/MetricKeyType"
import * as MetricLabel from "effect/MetricLabel"

export type Labels = Readonly<Record<string, string>>

/** The labels that the caller has put on all metrics. */
export type Tags = ReadonlyArray<MetricLabel.MetricLabel>

export type Key = MetricKey.MetricKey<MetricKeyType.MetricKeyType<number, unknown>>

export const histogram = (
  name: string,
  description: string,
  buckets: { start: number; factor: number; count: number }
): Key => MetricKey.histogram(name, MetricBoundaries.exponential(buckets), description)

export const counter = (name: string, description: string): Key =>
  MetricKey.counter(name, { description, incremental: true })

/** The labels go on the key, since a Metric that is labelled afterwards looks itself up on every update. */
export const labelled = (key: Key, labels: Labels): ((value: number, tags: Tags) => void) => {
  const all = Object.entries(labels).map(([name, value]) => MetricLabel.make(name, value))
  const metric = Metric.fromMetricKey(MetricKey.taggedWithLabels(key, all))
  return (value, tags) => metric.unsafeUpdate(value, tags)
}
