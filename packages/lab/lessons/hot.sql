-- HOT: the updates that leave the heap's indexes alone
create table stock (id int primary key, shelf int, qty int);
create index stock_shelf on stock (shelf);
insert into stock values (1, 10, 5);

-- No index holds qty, and the page has room. So the new tuples are heap-only:
-- the indexes go on pointing at line pointer 1, and a reader follows the chain.
update stock set qty = 4 where id = 1;
update stock set qty = 3 where id = 1;
\page stock 0

-- Pruning removes the dead tuples, and turns line pointer 1 into a redirect,
-- so the indexes still need no change. Any reader prunes a page that is nearly
-- full. Here VACUUM does it.
vacuum stock;
\page stock 0

-- A change to an indexed column cannot be HOT. The new tuple is not heap-only,
-- and needs an entry in every index, even the primary key's. InnoDB's indexes
-- point at the key, not at a place, so it changes only the index on shelf.
update stock set shelf = 20 where id = 1;
\page stock 0
