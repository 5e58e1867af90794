import {
  BatteryMedium,
  CarFront,
  Cylinder,
  Fan,
  Flame,
  Heater,
  House,
  type LucideIcon,
  Plug,
  ShowerHead,
  Sun,
  Thermometer,
  Unplug,
  UtilityPole,
  WashingMachine,
  Zap,
} from "lucide-react";

type Look = { label: string; colour: string; Icon: LucideIcon };

/** One colour and one picture for each source and use of energy, on every page and in both themes. */
export const ENERGY = {
  grid: { label: "Grid", colour: "#6783a8", Icon: UtilityPole },
  home: { label: "Household", colour: "#948b80", Icon: House },
  pv: { label: "Solar panels", colour: "#eaa916", Icon: Sun },
  battery: { label: "Battery", colour: "#2fa86b", Icon: BatteryMedium },
  ev: { label: "Car", colour: "#2bb0e8", Icon: CarFront },
  chp: { label: "Fuel cell or engine", colour: "#a06ad8", Icon: Zap },
  boiler: { label: "Boiler", colour: "#e2603f", Icon: Flame },
  heat_pump: { label: "Heat pump", colour: "#de5f9d", Icon: Fan },
  electric_heater: { label: "Electric heater", colour: "#b9484f", Icon: Heater },
  heat_store: { label: "Heat store", colour: "#c9853f", Icon: Cylinder },
  hot_water_tank: { label: "Hot water tank", colour: "#12818f", Icon: ShowerHead },
  building: { label: "Rooms", colour: "#a67b66", Icon: Thermometer },
  appliance: { label: "Appliance", colour: "#8fa332", Icon: WashingMachine },
  interruptible_load: { label: "Flexible load", colour: "#4661e8", Icon: Plug },
  hybrid_inverter: { label: "Hybrid inverter", colour: "#7d8b94", Icon: Unplug },
} satisfies Record<string, Look>;

export const lookOf = (type: string): Look => (ENERGY as Record<string, Look>)[type] ?? ENERGY.home;

/** For figures that belong to no one source: a plan, a cost, a saving. */
export const ACCENT = "#14998c";
