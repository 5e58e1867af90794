import { Navigate } from "react-router";
import { useUser } from "../../session/user";
import { TabbedPage } from "../parts/TabbedPage";
import { Organisations } from "./Organisations";
import { Tokens } from "./Tokens";
import { Users, useUsers } from "./Users";

const AllTokens = () => <Tokens users={useUsers().data ?? []} />;

const TABS = [
  { path: "users", label: "Users", Content: Users, narrow: true },
  { path: "organisations", label: "Organisations", Content: Organisations, narrow: true },
  { path: "tokens", label: "Tokens", Content: AllTokens, narrow: true },
];

export function Component() {
  return useUser().role === "admin" ? (
    <TabbedPage title="Admin" base="/admin" tabs={TABS} />
  ) : (
    <Navigate to="/" replace />
  );
}
