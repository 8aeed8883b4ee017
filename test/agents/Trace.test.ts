import { expect, it } from "@effect/vitest"
import { Effect, TestClock } from "effect"
import { Team, Trace } from "effect-switchyard"
import { inBrowser } from "../support/browser.js"
import { actor, ask, calls } from "./support.js"

const NASTY = `</pre></details><img src=x onerror="document.title='hacked'"><script>document.title='hacked'</script>&amp;`

const run = (delay) => {
  const lead = actor("lead", [{ ...calls(ask("<b>helper", NASTY)), usage: { inputTokens: 1200 } }, "Done"])
  const helper = actor("<b>helper", [{ content: NASTY, reasoning: NASTY, delay, usage: { outputTokens: 3 } }])
  return Team.run({ starting: [lead], agents: [lead, helper], message: "Go" })
}

it.effect("filters the log, and draws the call tree", () =>
  Effect.gen(function* () {
    const fiber = yield* Effect.fork(run("2 seconds"))
    yield* TestClock.adjust("2 seconds")
    const result = yield* fiber
    expect(Trace.filter(result, { tag: "Response", agent: "lead" }).map(({ at }) => at)).toEqual([0, 2000])
    expect(Trace.tree(result)).toBe(
      "user → lead (1,200 tokens, $1.2000, 2.0 s)\n  lead → <b>helper (3 tokens, $0.003000, 2.0 s)"
    )
  })
)

inBrowser("the page shows a call's messages on click, as text, and loads nothing", (page) =>
  Effect.flatMap(run("20 millis"), (result) =>
    Effect.promise(async () => {
      const requests = []
      page.on("request", (request) => requests.push(request.url()))
      await page.setContent(Trace.html(JSON.parse(JSON.stringify(result)), { title: "</title>A run" }))
      const row = page.locator("details").nth(1)
      expect(await row.locator("summary").innerText()).toMatch(/lead → <b>helper\s+3 tokens\s+\$0.003000\s+\d+ ms/)
      expect(await row.locator("pre").first().isVisible()).toBe(false)
      await row.locator("summary").click()
      expect(await row.locator("pre").first().innerText()).toBe(NASTY)
      expect((await row.locator(".model").boundingBox()).width).toBeGreaterThan(10)
      expect([await page.title(), await page.locator("img, script").count(), requests]).toEqual([
        "</title>A run",
        0,
        []
      ])
    })
  )
)

inBrowser("the page shows provider calls and sources as text, and links only to web pages", (page) =>
  Effect.gen(function* () {
    const link = `https://a.ch/"><img src=x>`
    const sources = [{ url: link, title: NASTY }, { url: "javascript:alert(1)" }, { url: " data:text/html,https://" }]
    const lead = actor("lead", [
      { content: "Low", sources, providerToolCalls: [{ name: "webSearch", input: { query: "<i>" } }] }
    ])
    const result = yield* Team.run({ starting: [lead], message: "Go" })
    yield* Effect.promise(async () => {
      await page.setContent(Trace.html(result))
      await page.locator("summary").click()
      expect(await page.locator("main").innerText()).toContain('webSearch {"query":"<i>"}')
      expect(await page.locator(".source").first().innerText()).toBe(`${NASTY} ${link}`)
      expect([await page.locator(".source").count(), await page.locator("img, script").count()]).toEqual([3, 0])
      expect(await page.locator("a").getAttribute("href")).toBe(link)
    })
  })
)
