// Asks for an address again and again on one connection. When its input ends, it prints the longest wait in seconds.
import { Agent, get } from "node:http"
import { text } from "node:stream/consumers"
import { setTimeout as sleep } from "node:timers/promises"

const agent = new Agent({ keepAlive: true })
const ask = () => new Promise((resolve) => get(process.argv[2], { agent }, resolve)).then(text)

await ask()
console.log("ready")
process.stdin.resume()
let longest = 0
while (!process.stdin.readableEnded) {
  const start = performance.now()
  await ask()
  longest = Math.max(longest, performance.now() - start)
  await sleep(50)
}
console.log((longest / 1000).toFixed(1))
agent.destroy()
