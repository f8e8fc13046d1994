// Makes the command draw its dashboard, in colour, into a pipe.
Object.assign(process.stdout, { isTTY: true, columns: 120, rows: 40 });
Object.assign(process.env, { TERM: "xterm-256color", FORCE_COLOR: "2" });
for (const name of ["CI", "CONTINUOUS_INTEGRATION"]) delete process.env[name];
