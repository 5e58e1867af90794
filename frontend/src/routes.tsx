import type { RouteObject } from "react-router";
import { HomeOutlet } from "./home/HomeOutlet";
import { Crashed, NotFound } from "./shell/dead-ends";
import { Landing } from "./shell/Landing";
import { Shell } from "./shell/Shell";

const homePages: RouteObject[] = [
  // home pages
];

const pages: RouteObject[] = [
  { index: true, Component: Landing },
  { path: "homes/:homeId", Component: HomeOutlet, children: homePages },
  { path: "*", Component: NotFound },
];

export const routes: RouteObject[] = [
  {
    ErrorBoundary: Crashed,
    HydrateFallback: () => null,
    children: [
      { path: "welcome", lazy: () => import("./session/Welcome") },
      { Component: Shell, children: [{ ErrorBoundary: Crashed, children: pages }] },
    ],
  },
];
