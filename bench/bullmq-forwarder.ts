// The reference for lateness, in a process of its own like Nixie's worker.
import { connect } from "amqplib";
import { Worker } from "bullmq";

const [amqpUrl = "", redisPort] = process.argv.slice(2);
const channel = await (await connect(amqpUrl, { noDelay: true })).createConfirmChannel();

const worker = new Worker<string>(
  "delayed",
  ({ data }) =>
    new Promise<void>((resolve, reject) => {
      channel.sendToQueue("due", Buffer.from(data), { persistent: true }, (error) =>
        error ? reject(error) : resolve(),
      );
    }),
  { connection: { host: "127.0.0.1", port: Number(redisPort) }, concurrency: 50, removeOnComplete: { count: 0 } },
);
await worker.waitUntilReady();
console.log("forwarding");
