import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import * as LogLevel from "effect/LogLevel"
import type { ConfigurationError } from "../core/EngineError.js"
import { setting } from "../client/settings.js"
import { usageError } from "./flags.js"
import { oneLine } from "./terminal.js"

const toStandardError = Logger.map(Logger.logfmtLogger, (line) => void process.stderr.write(`${oneLine(line)}\n`))

const levelNamed = (name: string): LogLevel.LogLevel | undefined =>
  LogLevel.allLevels.find(({ _tag, label }) => [_tag.toUpperCase(), label].includes(name.toUpperCase()))

/** Standard output is for results, so logs go to standard error. */
export const logging: Layer.Layer<never, ConfigurationError> = Layer.unwrapEffect(
  Effect.flatMap(setting("SWITCHYARD_LOG_LEVEL"), (name = "info") => {
    const level = levelNamed(name)
    return level === undefined
      ? usageError(`SWITCHYARD_LOG_LEVEL must be debug, info, warning, error or none, not "${name}".`)
      : Effect.succeed(
          Layer.merge(Logger.replace(Logger.defaultLogger, toStandardError), Logger.minimumLogLevel(level))
        )
  })
)
