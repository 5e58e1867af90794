import { useMemo } from "react";
import { Outlet, useParams } from "react-router";
import { ApiError } from "../api/client";
import { formatter } from "../format";
import { NotFound } from "../shell/dead-ends";
import { Loaded } from "../ui/states";
import { type HomeContext, useHomeQuery } from "./home";

export function HomeOutlet() {
  const query = useHomeQuery(useParams().homeId);
  const home = query.data;
  const context = useMemo<HomeContext | undefined>(
    () => home && { home, format: formatter(home), params: { path: { home_id: home.id } } },
    [home],
  );
  if (query.error instanceof ApiError && [403, 404, 422].includes(query.error.status)) return <NotFound />;
  // Once there is a home, each page tells of its own lost connection.
  return home ? <Outlet key={home.id} context={context} /> : <Loaded query={query}>{() => null}</Loaded>;
}
