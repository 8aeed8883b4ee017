// Makes a clone ready to run: installs what is missing, and builds what is out of date.
import { execSync } from "node:child_process"
import { readdirSync, statSync } from "node:fs"

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] })

if (changed("node_modules/.package-lock.json") === 0) run("npm ci --include=dev --loglevel=error")
else if (changed("node_modules/.package-lock.json") < changed("package-lock.json"))
  run("npm install --include=dev --loglevel=error")

const newestSource = Math.max(...readdirSync("src", { recursive: true }).map((path) => changed(`src/${path}`)))
if (Math.min(changed("dist/index.js"), changed("dist/bin")) < newestSource) run("npm run --silent build")
