import { untimed } from "../connection/loading.js";
import type { Driver } from "../driver.js";
import type { EngineOptions } from "../engine.types.js";
import type { DatabaseUrl } from "../url.js";
import type { Replication } from "./replication.js";
import type { OpenServer } from "./settings.js";

/** libpq's options for choosing among hosts, and JDBC's. */
const CHOOSES_HOST = /^(?:target_session_attrs|load_balance_hosts|targetServerType|loadBalanceHosts)$/;

/** The driver for a URL. Nothing else in this folder is loaded for one host and no replicas. */
export async function followingCluster(
  url: DatabaseUrl,
  options: EngineOptions,
  open: OpenServer,
  loadReplication: () => Promise<Replication>,
): Promise<Driver> {
  const { hosts, query } = url;
  const choosesHost = hosts || query.host?.includes(",") || Object.keys(query).some((key) => CHOOSES_HOST.test(key));
  if (!choosesHost && !options.replicas?.length) return await open(url, options);
  const { openCluster } = await untimed(import("./cluster.js"));
  return openCluster(url, options, open, await loadReplication());
}
