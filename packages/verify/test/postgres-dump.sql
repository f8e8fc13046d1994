--
-- PostgreSQL database dump
--

\restrict abc
SET statement_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
DROP TABLE IF EXISTS shop.precious;
DROP SCHEMA IF EXISTS shop CASCADE;
CREATE SCHEMA shop;
ALTER SCHEMA shop OWNER TO nobody;
CREATE EXTENSION IF NOT EXISTS citext WITH SCHEMA public;
CREATE FUNCTION shop.stamp() RETURNS trigger LANGUAGE plpgsql AS $$ begin delete from shop.precious; return new; end $$;
CREATE TABLE shop.precious (id integer NOT NULL, label public.citext DEFAULT ''::public.citext, picture bytea, kept boolean DEFAULT true);
CREATE SEQUENCE shop.precious_id_seq AS integer START WITH 1 INCREMENT BY 1 NO MINVALUE NO MAXVALUE CACHE 1;
ALTER SEQUENCE shop.precious_id_seq OWNED BY shop.precious.id;
CREATE TABLE public.part (id bigint NOT NULL, precious_id bigint);
ALTER TABLE ONLY shop.precious ALTER COLUMN id SET DEFAULT nextval('shop.precious_id_seq'::regclass);
COPY public.part (id, precious_id) FROM stdin;
1	7
2	7
\.
COPY shop.precious (id, label, picture, kept) FROM stdin;
7	IT'S	\\x00ff	f
\.
SELECT pg_catalog.setval('shop.precious_id_seq', 40, true);
ALTER TABLE ONLY shop.precious ADD CONSTRAINT precious_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.part ADD CONSTRAINT part_pkey PRIMARY KEY (id);
CREATE TRIGGER stamp BEFORE INSERT ON shop.precious FOR EACH ROW EXECUTE FUNCTION shop.stamp();
ALTER TABLE ONLY public.part ADD CONSTRAINT part_fkey FOREIGN KEY (precious_id) REFERENCES shop.precious(id) ON DELETE CASCADE;
GRANT ALL ON TABLE shop.precious TO PUBLIC;
\unrestrict abc
