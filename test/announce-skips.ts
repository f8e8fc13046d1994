const SERVERS = ["MVCC_LAB_TEST_POSTGRES", "MVCC_LAB_TEST_SPARE_POSTGRES", "MVCC_LAB_TEST_MYSQL"];

export function teardown() {
  const missing = SERVERS.filter((name) => !process.env[name]);
  if (missing.length === 0) return;
  console.warn(`Tests against real servers are skipped without ${missing.join(", ")}.`);
  console.warn("`.ci/servers npm test` runs them on throwaway servers.");
}
