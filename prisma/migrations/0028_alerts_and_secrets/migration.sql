-- Each worker now reports on the queues that it drains, where all used to write to one status.
ALTER TABLE worker ADD queues json NOT NULL DEFAULT '[]';
ALTER TABLE source DROP status, DROP status_detail;
ALTER TABLE delay_exchange DROP status, DROP status_detail;
