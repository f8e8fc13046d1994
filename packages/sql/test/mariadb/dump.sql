-- Tables as mysqldump writes them.
DROP TABLE IF EXISTS `customer`;
CREATE TABLE `customer` (`id` int(11) unsigned NOT NULL AUTO_INCREMENT COMMENT 'the key', `Email` varchar(80) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL, `active` tinyint(1) NOT NULL DEFAULT '1', `visits` bigint(20) DEFAULT NULL, `credit` decimal(10,2) NOT NULL DEFAULT 0.00, `score` double DEFAULT NULL, `bio` mediumtext, `born` date DEFAULT NULL, `seen` datetime(3) DEFAULT NULL, `made` timestamp NOT NULL DEFAULT current_timestamp(), `changed` datetime NULL DEFAULT NULL ON UPDATE current_timestamp(), PRIMARY KEY (`id`) USING BTREE, UNIQUE KEY `email` (`Email`), KEY `by_state` (`active`,`visits`), CONSTRAINT `solvent` CHECK (`credit` >= 0)) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin COMMENT='people';
CREATE TABLE `visit` (KEY `by_state` (`state`), `state` smallint(6), `key` char(4), INDEX (`key`)) ENGINE=InnoDB;
INSERT INTO `customer` (`Email`, `seen`) VALUES ('a@x','2024-01-02 03:04:05.6'),('b@x',NULL);
--> count 2
INSERT INTO customer (id, email) VALUES (NULL, 'c@x');
--> count 1
INSERT INTO customer (id, email) VALUES (0, 'd@x');
--> count 1
select id, email, active, credit, seen, changed from customer order by id;
--> [id | email | active | credit | seen | changed]
--> 1 | a@x | 1 | 0.00 | 2024-01-02 03:04:05.600 | null
--> 2 | b@x | 1 | 0.00 | null | null
--> 3 | c@x | 1 | 0.00 | null | null
--> 4 | d@x | 1 | 0.00 | null | null
update customer set active = 1 where id = 1;
--> count 1
update customer set active = 0 where id = 2;
--> count 1
select id from customer where changed is not null;
--> [id]
--> 2
update customer set credit = -1;
--> error 4025
insert into customer (active) values (1);
--> error 1364
insert into customer (email) values (null);
--> error 1048
insert into customer (email) values ('a@x');
--> error 1062
insert into customer (email) values ('e@x', 1);
--> error 1136
insert into customer (email, email) values ('e@x', 'f@x');
--> error 1110
alter table visit add unique key one_each (state, `key`);
insert into visit values (1, 'a'), (1, 'a');
--> error 1062
drop index one_each on visit;
insert into visit values (1, 'a'), (1, 'a');
--> count 2
create index by_key on visit (nope);
--> error 1072
drop table nothing;
--> error 1051
select 9223372036854775807 + 1;
--> error 1690
