import { stringify } from "yaml";
import type { TuneResult } from "../result.js";

const PREFACE = `# Run it with: mvcc-lab run FILE
# Rows and rates are divided by model_scale, so multiply sizes and counts by it. Settings have their real values.
`;

export const formatTunedWorkload = ({ workload }: TuneResult): string =>
  PREFACE + stringify(workload, { lineWidth: 0 });
