"""The report's style sheet."""

STYLE = """
:root { --ink: #18212f; --muted: #5b6675; --line: #dde2e9; --accent: #1f5fbf; --drive: #9db7dc;
  --danger: #c62f2f; --warning: #b26a00; --good: #17734a; --paper: #fff; --tint: #f4f6f9; }
* { box-sizing: border-box; }
body { margin: 0; background: var(--tint); color: var(--ink); overflow-wrap: anywhere;
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }
main { max-width: 1000px; margin: 0 auto; padding: 24px 16px; }
article { background: var(--paper); border: 1px solid var(--line); border-radius: 10px;
  padding: 36px 40px; margin-bottom: 24px; }
h1 { font-size: 30px; line-height: 1.2; margin: 2px 0 4px; }
h2 { font-size: 17px; margin: 32px 0 12px; padding-bottom: 6px;
  border-bottom: 1px solid var(--line); break-after: avoid; }
p { margin: 8px 0; }
ul { margin: 8px 0; padding-left: 20px; }
a { color: var(--accent); }
.kicker { color: var(--accent); font-size: 12px; font-weight: 600; letter-spacing: .08em;
  text-transform: uppercase; margin: 0; }
.quiet, footer { color: var(--muted); font-size: 13px; }
.verdict { border-left: 4px solid var(--accent); background: var(--tint); padding: 8px 18px;
  margin: 20px 0; }
.verdict p:first-child { font-size: 19px; font-weight: 600; line-height: 1.35; }
.verdict.sound { border-color: var(--good); }
.verdict.weak { border-color: var(--warning); }
.verdict.urgent, .verdict.lost { border-color: var(--danger); }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 12px; }
.figures > div { border: 1px solid var(--line); border-radius: 8px; padding: 10px 14px; }
.figures b { display: block; font-size: 21px; line-height: 1.3; }
.pair { display: grid; grid-template-columns: 1fr 1fr; gap: 0 40px; }
.pair > * { min-width: 0; }
.picture { display: block; margin-bottom: 8px; max-width: 480px; }
table { width: 100%; border-collapse: collapse; font-size: 14px;
  font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: 7px 14px 7px 0;
  border-bottom: 1px solid var(--line); }
th { color: var(--muted); font-size: 13px; font-weight: 600; overflow-wrap: normal; }
th:last-child, td:last-child { padding-right: 0; }
td:first-child { overflow-wrap: break-word; }
tr:last-child td, tbody tr:last-child th { border-bottom: 0; }
.scroll { overflow-x: auto; }
.changes td:first-child, .changes td:last-child { white-space: nowrap; }
.level.sound { color: var(--good); } .level.weak { color: var(--warning); }
.level.urgent, .level.lost { color: var(--danger); }
.better { color: var(--good); } .worse { color: var(--danger); } .tie { color: var(--muted); }
code, pre { font: 12.5px/1.5 ui-monospace, Menlo, Consolas, "Liberation Mono", monospace; }
code { background: var(--tint); padding: 1px 4px; border-radius: 4px; }
pre { background: var(--tint); padding: 12px 14px; border-radius: 6px; white-space: pre-wrap; }
summary { cursor: pointer; color: var(--accent); font-size: 14px; }
footer { text-align: center; }
@media screen and (max-width: 760px) {
  main { padding: 0 0 16px; }
  article { padding: 22px 16px; border-radius: 0; border-width: 0 0 1px; }
  .pair { grid-template-columns: 1fr; }
  th, td { padding-right: 8px; }
  .changes tr { display: grid; grid-template-columns: 1fr auto; padding: 6px 0;
    border-bottom: 1px solid var(--line); }
  .changes th, .changes td { border: 0; padding: 2px 0; }
  .changes td:nth-child(2) { grid-area: 2 / 1 / 3 / 3; }
  .changes th:nth-child(2) { display: none; }
}
@media print {
  @page { margin: 16mm; }
  body { background: none; font-size: 12px; print-color-adjust: exact; }
  table, th, .quiet, footer { font-size: 11px; }
  code, pre { font-size: 10px; }
  main, article { padding: 0; border: 0; max-width: none; }
  article + article { break-before: page; }
  tr, .figures, .verdict, .pair > section { break-inside: avoid; }
}
"""
