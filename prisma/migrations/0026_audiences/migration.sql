-- The index holds each record once for each audience that sees it differently. The bits are in lib/search/store/blocks.ts.
ALTER TABLE search_part ADD audiences integer NOT NULL DEFAULT 1;
ALTER TABLE search_block
  ADD audiences integer NOT NULL DEFAULT 1,
  ADD masks     text[] NOT NULL DEFAULT '{}'; -- those that held when it was made

-- A rule's conditions see only as much of a message as whoever wrote them may see.
ALTER TABLE rule ADD audience text NOT NULL DEFAULT 'full';
