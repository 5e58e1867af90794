import { Button, CloseButton, Input, Paper, Stack, Text } from "@mantine/core";
import { Plus } from "lucide-react";
import { useState } from "react";
import { fieldError } from "../../api/errors";
import { DayChips } from "../../ui/DayChips";
import { type Device, nameOf } from "../devices";
import { clock, degrees, type Entry, type Field, Fields, level, withNumbers } from "./fields";
import { WishDialog } from "./WishDialog";
import { WEEK, type Weekday } from "./words";

type Routine = { hint: string; band?: Field[]; list?: { name: string; fields: Field[]; fresh: Entry } };

const WINDOW = [clock("earliest", "Not before"), clock("latest", "Done by")];
const ROUTINES: Partial<Record<Device["type"], Routine>> = {
  ev: {
    hint: "It charges at the cheapest times while it is plugged in. The days are those on which it leaves.",
    list: {
      name: "stays",
      fields: [level("target_soc_pct", "Charge to"), clock("depart", "Ready by"), clock("arrive", "Plugged in from")],
      fresh: { target_soc_pct: 80, depart: "07:00", arrive: "18:00" },
    },
  },
  battery: {
    hint: "The battery needs no wishes. Add one if you want it filled by a certain time, whatever that costs.",
    list: {
      name: "targets",
      fields: [level("soc_pct", "At least"), clock("by", "Ready by")],
      fresh: { soc_pct: 80, by: "17:00" },
    },
  },
  appliance: {
    hint: "It runs once in each window. The wider the window, the cheaper the run can be.",
    list: { name: "runs", fields: WINDOW, fresh: { earliest: "08:00", latest: "18:00" } },
  },
  interruptible_load: {
    hint: "It may pause and carry on within each window.",
    list: {
      name: "runs",
      fields: [{ name: "minutes", label: "Runs for", type: "number", unit: "min", min: 1, max: 1440 }, ...WINDOW],
      fresh: { minutes: 120, earliest: "08:00", latest: "18:00" },
    },
  },
  hot_water_tank: {
    hint: "A wider band lets the tank heat up when energy is cheap.",
    band: [degrees("min_c", "At least", 5, 95), degrees("max_c", "At most", 5, 95)],
  },
  building: {
    hint: "A wider band lets the house warm up when energy is cheap. Add a time for cooler nights.",
    band: [
      degrees("min_c", "At least", 0, 40),
      degrees("max_c", "At most", 0, 40),
      degrees("away_c", "While away", 0, 40),
    ],
    list: {
      name: "comfort",
      fields: [degrees("min_c", "At least", 0, 40), clock("start", "From"), clock("end", "Until")],
      fresh: { min_c: 17, start: "22:00", end: "06:00" },
    },
  },
};

const daysOf = (entry: Entry) => (entry.days ?? WEEK) as Weekday[];

/** The service's complaints name fields and count entries from 0. */
const reworded = (message?: string) =>
  message?.replace(/entry \d+/, "another of these times").replace(/(any )?min_c/, "the lowest temperature");

export function RoutineDialog({ device, close }: { device: Device; close: () => void }) {
  const { hint, band = [], list } = ROUTINES[device.type] ?? {};
  const [own, setOwn] = useState<Entry>(device);
  const [entries, setEntries] = useState(() =>
    ((list && (own[list.name] as Entry[])) ?? []).map((entry) => ({ key: Math.random(), entry })),
  );
  const change = (key: number, entry: Entry) =>
    setEntries(entries.map((each) => (each.key === key ? { key, entry } : each)));
  const add = (fresh: Entry) => {
    const free = WEEK.filter((day) => !entries.some(({ entry }) => daysOf(entry).includes(day)));
    setEntries([...entries, { key: Math.random(), entry: { ...fresh, days: free.length > 0 ? free : WEEK } }]);
  };
  const wish = () => {
    const changed = {
      ...withNumbers(own, band),
      ...(list && { [list.name]: entries.map(({ entry }) => withNumbers(entry, list.fields)) }),
    };
    return JSON.stringify(changed) === JSON.stringify(device) ? null : { device: changed as Device };
  };
  const entryPaths = entries.flatMap((_, index) =>
    ["", ...(list?.fields ?? []).map(({ name }) => `.${name}`)].map((end) => `${list?.name}[${index}]${end}`),
  );
  return (
    <WishDialog
      title={nameOf(device)}
      device={device}
      wish={wish}
      faulty={entries.some(({ entry }) => daysOf(entry).length === 0)}
      showsError={(error) => [...band.map(({ name }) => name), ...entryPaths].some((path) => fieldError(error, path))}
      close={close}
    >
      {(error) => (
        <>
          <Text size="sm" c="dimmed">
            {hint}
          </Text>
          {band.length > 0 && (
            <Fields fields={band} entry={own} change={setOwn} errorOf={(name) => reworded(fieldError(error, name))} />
          )}
          {list &&
            entries.map(({ key, entry }, index) => {
              const errorAt = (end: string) => reworded(fieldError(error, `${list.name}[${index}]${end}`));
              return (
                <Paper key={key} withBorder p="sm" role="group" aria-label={`Time ${index + 1}`} pos="relative">
                  <CloseButton
                    pos="absolute"
                    top={4}
                    right={4}
                    aria-label="Remove this time"
                    onClick={() => setEntries(entries.filter((each) => each.key !== key))}
                  />
                  <Stack gap="sm">
                    <Fields
                      fields={list.fields}
                      entry={entry}
                      change={(changed) => change(key, changed)}
                      errorOf={(name) => errorAt(`.${name}`)}
                    />
                    <Input.Wrapper
                      role="group"
                      aria-label="Days"
                      error={daysOf(entry).length === 0 && "Choose at least one day."}
                    >
                      <DayChips days={daysOf(entry)} change={(days) => change(key, { ...entry, days })} />
                    </Input.Wrapper>
                    {errorAt("") && <Input.Error role="alert">{errorAt("")}</Input.Error>}
                  </Stack>
                </Paper>
              );
            })}
          {list && (
            <Button variant="light" leftSection={<Plus size={16} />} onClick={() => add(list.fresh)}>
              Add a time
            </Button>
          )}
        </>
      )}
    </WishDialog>
  );
}
