// The gateway's own metrics, and the Prometheus text of these and the engines'.
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import * as MetricBoundaries from "effect/MetricBoundaries"
import * as MetricLabel from "effect/MetricLabel"
import type { MetricPair } from "effect/MetricPair"
import * as MetricState from "effect/MetricState"
import * as Option from "effect/Option"
import type { InFlight } from "./overload.js"

const counter = (name: string, description: string): Metric.Metric.Counter<number> =>
  Metric.counter(`switchyard.gateway.${name}`, { description, incremental: true })

const requests = counter("requests", "Requests that have ended")
const tokens = counter("tokens", "Tokens used")
const cost = counter("cost", "US dollars spent")
const duration = Metric.histogram(
  "switchyard.gateway.request.duration",
  MetricBoundaries.exponential({ start: 0.01, factor: 2, count: 17 }),
  "Seconds that a request took, to the end of its stream"
)

/** Effect never frees a metric, so no label may hold text that a caller can choose. */
export interface Ended {
  readonly key: string
  readonly path: string
  readonly status: number
  readonly millis: number
  readonly used: Readonly<Record<"input" | "output" | "dollars", number>> | undefined
}

export const countRequest = ({ key, path, status, millis, used }: Ended): void => {
  const [byKey, byPath] = [MetricLabel.make("key", key), MetricLabel.make("path", path)]
  requests.unsafeUpdate(1, [byKey, byPath, MetricLabel.make("status", String(status))])
  duration.unsafeUpdate(millis / 1000, [byPath])
  if (used === undefined) return
  cost.unsafeUpdate(used.dollars, [byKey])
  for (const type of ["input", "output"] as const)
    tokens.unsafeUpdate(used[type], [byKey, MetricLabel.make("type", type)])
}

interface Series {
  readonly name: string
  readonly type: "counter" | "gauge" | "histogram"
  readonly help: string
  readonly lines: ReadonlyArray<string>
}

const nameOf = (name: string): string => name.replace(/\W/g, "_")

const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`

const seriesOf = ({ metricKey, metricState: state }: MetricPair.Untyped): ReadonlyArray<Series> => {
  const name = nameOf(metricKey.name)
  const help = Option.getOrElse(metricKey.description, () => name)
  const labels = metricKey.tags.map(({ key, value }) => `${nameOf(key)}=${quoted(value)}`)
  const line = (suffix: string, value: number | bigint, ...more: ReadonlyArray<string>): string =>
    `${name}_${suffix}{${[...labels, ...more].join(",")}} ${value}`
  if (MetricState.isCounterState(state))
    return [{ name: `${name}_total`, type: "counter", help, lines: [line("total", state.count)] }]
  if (!MetricState.isHistogramState(state)) return []
  const buckets = state.buckets.map(([bound, count]) =>
    line("bucket", count, `le="${Number.isFinite(bound) ? bound : "+Inf"}"`)
  )
  return [{ name, type: "histogram", help, lines: [...buckets, line("sum", state.sum), line("count", state.count)] }]
}

const gauge = (name: string, help: string, value: number): Series => ({
  name,
  type: "gauge",
  help,
  lines: [`${name} ${value}`]
})

/** The registry belongs to the process, and the metrics of an application that mounts the gateway are not ours to show. */
const isOurs = ({ metricKey }: MetricPair.Untyped): boolean => /^(switchyard|gen_ai\.client)\./.test(metricKey.name)

export const prometheusText = ({ load }: InFlight): Effect.Effect<string> =>
  Effect.map(Metric.snapshot, (pairs) => {
    const families = new Map<string, Array<string>>()
    for (const { name, type, help, lines } of [
      gauge("switchyard_gateway_requests_in_flight", "Requests being served", load.requests),
      gauge("switchyard_gateway_bytes_in_flight", "Bytes in their bodies", load.bytes),
      ...pairs.filter(isOurs).flatMap(seriesOf)
    ]) {
      const family = families.get(name) ?? [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`]
      family.push(...lines)
      families.set(name, family)
    }
    return `${[...families.values()].flat().join("\n")}\n`
  })
