import { Checkbox, Group, Stack, Text } from "@mantine/core";
import { FieldRow, More } from "../form/Form";
import { CheckField, SelectField, TextField } from "../form/fields";
import { NumberField, type NumberSpec } from "../form/NumberField";
import { valueAt } from "../form/paths";
import { Rows } from "../form/Rows";
import { useField, useFields } from "../form/useDraft";
import type { Device } from "../types";
import { CurveFields } from "./CurveFields";
import { ALTERNATIVES, SHEETS } from "./specs";
import { deviceName } from "./words";

const COMPASS = ["North", "North-east", "East", "South-east", "South", "South-west", "West", "North-west"];
const CIRCUITS = [
  { value: "rooms", label: "Only the rooms" },
  { value: "hot_water", label: "Only hot water" },
];
const ON_A_CIRCUIT = ["chp", "boiler", "heat_pump", "electric_heater", "heat_store"];

interface Props {
  /** The preset's device, or the device as it was saved. */
  source: Device;
  others: Device[];
}

export function DeviceFields({ source, others }: Props) {
  const sheet = SHEETS[source.type];
  const example = (path: string) => {
    const typical = valueAt(source, path);
    return typeof typical === "number" ? `e.g. ${typical}` : undefined;
  };
  const numbers = (specs: NumberSpec[]) =>
    specs
      .filter(({ path }) => !ALTERNATIVES[source.type]?.includes(path) || valueAt(source, path) !== undefined)
      .map((spec) => <NumberField key={spec.path} {...spec} placeholder={spec.scale ? "" : example(spec.path)} />);
  return (
    <>
      <TextField path="name" label="Name" maxLength={100} />
      {sheet.main.length > 0 && <FieldRow most={source.type === "battery" ? 3 : 2}>{numbers(sheet.main)}</FieldRow>}
      {source.type === "pv" && <RoofFaces example={example("planes[0].peak_kw")} />}
      {source.type === "chp" && source.levels_kw && <Levels />}
      {source.type === "chp" && <CurveFields />}
      {source.type === "appliance" && <Phases />}
      {source.type === "hybrid_inverter" && <Members others={others} />}
      {["ev", "appliance", "interruptible_load", "building"].includes(source.type) && (
        <Text size="sm" c="dimmed">
          {source.type === "building" ? "Room temperatures" : "Times and deadlines"} are set on the home’s Wishes page.
        </Text>
      )}
      {source.type !== "hybrid_inverter" && (
        <More>
          <FieldRow>
            {numbers(sheet.more)}
            {ON_A_CIRCUIT.includes(source.type) && (
              <SelectField path="circuit" label="Heats" data={CIRCUITS} placeholder="As usual" optional clearable />
            )}
          </FieldRow>
          {sheet.choices?.map((choice) => (
            <CheckField key={choice.path} {...choice} />
          ))}
        </More>
      )}
    </>
  );
}

function RoofFaces({ example }: { example?: string }) {
  const { value } = useFields();
  const facing = (row: string) => {
    const degrees = valueAt(value, `${row}.azimuth_deg`);
    return typeof degrees === "number" ? COMPASS[Math.round(degrees / 45) % 8] : "South is 180";
  };
  return (
    <Rows path="planes" noun="roof face" least={1} most={12} fresh={() => ({ tilt_deg: 30, azimuth_deg: 180 })}>
      {(row) => (
        <FieldRow least={120} most={3}>
          <NumberField path={`${row}.peak_kw`} label="Peak power" unit="kWp" above={0} placeholder={example} />
          <NumberField path={`${row}.tilt_deg`} label="Slope" unit="°" min={0} max={90} />
          <NumberField path={`${row}.azimuth_deg`} label="Direction" unit="°" min={0} max={360} hint={facing(row)} />
        </FieldRow>
      )}
    </Rows>
  );
}

function Levels() {
  return (
    <Rows path="levels_kw" noun="fixed output" least={1} most={20} fresh={() => undefined} compact>
      {(row, index) => <NumberField path={row} label={`Fixed output ${index + 1}`} unit="kW" above={0} />}
    </Rows>
  );
}

function Phases() {
  return (
    <Stack gap={6}>
      <Text size="sm" fw={500}>
        Its programme, phase by phase
      </Text>
      <Rows path="phases" noun="phase" least={1} most={20} fresh={() => ({})} compact>
        {(row, index) => (
          <FieldRow least={100}>
            <NumberField
              path={`${row}.minutes`}
              label={`Length of phase ${index + 1}`}
              unit="min"
              above={0}
              hideLabel
            />
            <NumberField path={`${row}.kw`} label={`Power in phase ${index + 1}`} unit="kW" min={0} hideLabel />
          </FieldRow>
        )}
      </Rows>
    </Stack>
  );
}

function Members({ others }: { others: Device[] }) {
  const label = "Connected to it";
  const candidates = others.filter((device) => device.type === "pv" || device.type === "battery");
  const none = candidates.length ? "Choose at least one" : "Add the solar roof or the battery first";
  const field = useField<string[]>("devices", {
    label,
    check: (ids) => ((ids as string[])?.length ? undefined : none),
  });
  return (
    <Checkbox.Group
      label={label}
      description={candidates.length || field.error ? undefined : none}
      value={field.value ?? []}
      onChange={field.set}
      error={field.error}
    >
      <Group my="xs">
        {candidates.map((device) => (
          <Checkbox key={device.id} value={device.id} label={deviceName(device)} />
        ))}
      </Group>
    </Checkbox.Group>
  );
}
