import { Stack } from "@mantine/core";
import { FlaskConical, ReceiptText } from "lucide-react";
import { api } from "../../api/client";
import { useHome } from "../../home/home";
import { SettingsButton } from "../../home/parts";
import { Page } from "../../ui/layout";
import { Empty, Loaded } from "../../ui/states";
import { useEquipment } from "../data";
import classes from "../portal.module.css";
import { Answer, isUnderWay } from "./Answer";
import { Question } from "./Question";

export function Component() {
  return (
    <Page
      title="What if"
      description="See what a year would cost with another tariff or other devices. Nothing is changed."
    >
      <Loaded query={useEquipment()}>
        {({ devices, tariff }) =>
          tariff ? (
            <div className={classes.asking}>
              <Question devices={devices} tariff={tariff} />
              <Answers />
            </div>
          ) : (
            <Empty title="Nothing to compare with yet" icon={ReceiptText} action={<SettingsButton />}>
              The home needs its present tariff first.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

function Answers() {
  const answers = api.useQuery(
    "get",
    "/api/v1/homes/{home_id}/what-ifs",
    { params: { ...useHome().params, query: { limit: 20 } } },
    { refetchInterval: ({ state }) => (state.data?.items.some(isUnderWay) ? 1000 : false) },
  );
  return (
    <Stack>
      <Loaded query={answers} height={240}>
        {({ items }) =>
          items.length ? (
            items.map((item) => <Answer key={item.id} whatIf={item} />)
          ) : (
            <Empty title="No comparisons yet" icon={FlaskConical}>
              Would a battery pay off? Is a market price cheaper? Answers appear here, and stay for a week.
            </Empty>
          )
        }
      </Loaded>
    </Stack>
  );
}
