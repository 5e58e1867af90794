import type { Schemas } from "../api/client";

export type Preset = Schemas["DevicePreset"];
export type Device = Preset["device"];
export type DeviceType = Device["type"];
export type Tariff = Schemas["HomeTariff"];
