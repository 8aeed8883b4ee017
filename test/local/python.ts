// Python programs for the local tests, each in a virtual environment that is kept outside the checkout.
import { spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { homedir } from "node:os"
import { join } from "node:path"

export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "effect-switchyard", "local")

/** Exits with 0 if every `name==version` or `name[extra]==version` among its arguments is installed. */
const ALL_INSTALLED = `
import sys
from importlib.metadata import version
pins = [pin.split("==") for pin in sys.argv[1:]]
sys.exit(any(version(name.split("[")[0]) != wanted for name, wanted in pins))`

const succeeds = (program: string, args: ReadonlyArray<string>) => spawnSync(program, args).status === 0

export const run = async (program: string, args: ReadonlyArray<string>) => {
  const [code] = await once(spawn(program, args, { stdio: ["ignore", "inherit", "inherit"] }), "close")
  if (code !== 0) throw new Error(`This failed, with the output above: ${program} ${args.join(" ")}`)
}

/**
 * Makes the environment `name` with these packages, unless it has them already. Call it in `beforeAll`, whose time
 * limit allows for that.
 */
export const venv = async (name: string, pins: ReadonlyArray<`${string}==${string}`>) => {
  const folder = join(CACHE, name)
  const bin = (program: string) => join(folder, "bin", program)
  const python = bin("python")
  if (!succeeds(python, ["-c", ALL_INSTALLED, ...pins])) {
    if (!succeeds("python3", ["--version"])) throw new Error("The local tests need python3 on the PATH.")
    process.stderr.write(`Installing ${pins.join(", ")} into ${folder}. Later runs skip this.\n`)
    if (!succeeds(python, ["-m", "pip", "--version"])) await run("python3", ["-m", "venv", "--clear", folder])
    await run(python, ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", ...pins])
  }
  return { folder, python, bin }
}
