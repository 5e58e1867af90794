import {
  ChartNoAxesGantt,
  FlaskConical,
  Gauge,
  Heart,
  House,
  type LucideIcon,
  PiggyBank,
  Settings,
  Users,
  UtilityPole,
} from "lucide-react";
import type { Schemas } from "../api/client";

export type Destination = { to: string; label: string; Icon: LucideIcon; end?: boolean };

const HOMES = { to: "/homes", label: "Homes", Icon: House, end: true };
const FLEET = { to: "/utility", label: "Fleet", Icon: UtilityPole };
const ADMIN = { to: "/admin", label: "Admin", Icon: Users };

export const ROLE_PAGES: Record<Schemas["Role"], Destination[]> = {
  homeowner: [],
  installer: [HOMES],
  utility: [FLEET],
  admin: [HOMES, FLEET, ADMIN],
};

export const homePages = (id: string): Destination[] => [
  { to: `/homes/${id}`, label: "Now", Icon: Gauge, end: true },
  { to: `/homes/${id}/plan`, label: "Plan", Icon: ChartNoAxesGantt },
  { to: `/homes/${id}/savings`, label: "Savings", Icon: PiggyBank },
  { to: `/homes/${id}/wishes`, label: "Wishes", Icon: Heart },
  { to: `/homes/${id}/what-if`, label: "What if", Icon: FlaskConical },
  { to: `/homes/${id}/settings`, label: "Settings", Icon: Settings },
];
