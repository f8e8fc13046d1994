export const STYLE = `
:root { color-scheme: light; }
body { margin: 0; background: #fff; color: #1c2127; font: 16px/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
main { max-width: 62rem; margin: 0 auto; padding: 2rem 1rem 4rem; }
h1 { margin: 0 0 .5rem; font-size: 2rem; line-height: 1.2; }
h2 { margin: 2.5rem 0 .75rem; padding-bottom: .25rem; border-bottom: 1px solid #c9ced4; font-size: 1.35rem; }
h3 { margin: 1.75rem 0 .5rem; font-size: 1.05rem; }
p, .list, .headlines { max-width: 48rem; }
.list { padding-left: 1.25rem; }
.list li { margin: .4rem 0; }
.headlines { padding-left: 1.5rem; }
.headlines li { margin: .9rem 0; }
.headlines li::marker { font-weight: 700; }
.headlines strong { display: block; font-size: 1.1rem; }
.note { margin: .4rem 0; color: #505862; font-size: .85rem; }
.warning { padding: .5rem .75rem; border: 1px solid #8a5a00; border-left-width: 6px; background: #fff7e3; font-weight: 600; }
.terms { margin: .5rem 0; padding: 0; columns: 19rem; list-style: none; font: .72rem/1.5 ui-monospace, monospace; }
pre { padding: .75rem; border: 1px solid #dfe3e7; background: #f6f7f9; white-space: pre-wrap; font: .82rem/1.45 ui-monospace, monospace; }
code { font: inherit; }
.table { margin: .75rem 0; overflow-x: auto; }
table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #dfe3e7; text-align: left; vertical-align: top; }
th { border-bottom-color: #1c2127; vertical-align: bottom; }
td { white-space: nowrap; }
th:first-child, td:first-child { padding-left: 0; }
.long { min-width: 9rem; white-space: normal; overflow-wrap: anywhere; }
.number { text-align: right; }
.number small { display: block; color: #505862; line-height: 1.1; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 22rem), 1fr)); gap: 1.25rem 2rem; margin: 1rem 0; }
figure { margin: 0; }
svg { display: block; width: 100%; height: auto; }
@page { margin: 14mm; }
@media print {
  html { font-size: 12px; }
  body { font-size: 1rem; }
  main { max-width: none; padding: 0; }
  h1, h2, h3 { break-after: avoid; }
  figure, tr, li { break-inside: avoid; }
  .figures { grid-template-columns: 1fr 1fr; }
  .table { overflow: visible; }
  th, td { padding: .25rem .4rem; }
}
`;
