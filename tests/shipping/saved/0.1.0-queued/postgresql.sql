SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.attempts (
    run_id bigint NOT NULL,
    number integer NOT NULL,
    worker text NOT NULL,
    started_at timestamp with time zone NOT NULL,
    finished_at timestamp with time zone,
    outcome text,
    error text
);
CREATE TABLE public.batches (
    id bigint NOT NULL,
    name text NOT NULL,
    digest text NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE SEQUENCE public.batches_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.batches_id_seq OWNED BY public.batches.id;
CREATE TABLE public.failures (
    run_id bigint NOT NULL,
    number integer NOT NULL,
    source text,
    target double precision,
    target_exact text,
    proof_nodes integer NOT NULL
);
CREATE TABLE public.instances (
    id bigint NOT NULL,
    digest text NOT NULL,
    jobs integer NOT NULL,
    machines integer NOT NULL,
    payload bytea NOT NULL
);
CREATE SEQUENCE public.instances_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.instances_id_seq OWNED BY public.instances.id;
CREATE TABLE public.runs (
    id bigint NOT NULL,
    batch_id bigint NOT NULL,
    instance_id bigint NOT NULL,
    name text NOT NULL,
    state text NOT NULL,
    method text NOT NULL,
    time_limit double precision NOT NULL,
    gap_limit double precision NOT NULL,
    seed bigint NOT NULL,
    priority integer NOT NULL,
    attempts integer NOT NULL,
    crashes integer NOT NULL,
    may_reuse boolean NOT NULL,
    cancel_requested boolean NOT NULL,
    queued_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    lease_expires_at timestamp with time zone,
    memory_limit_mb integer,
    worker text,
    live_makespan text,
    live_lower_bound text,
    error text,
    status text,
    stop_reason text,
    version text,
    work_limit double precision,
    gap double precision,
    estimate double precision,
    seconds double precision,
    work double precision,
    target double precision,
    makespan double precision,
    lower_bound double precision,
    lp_lower double precision,
    lp_upper double precision,
    target_exact text,
    makespan_exact text,
    lower_bound_exact text,
    lp_lower_exact text,
    lp_upper_exact text,
    local_search_target double precision,
    local_search_makespan double precision,
    local_search_target_exact text,
    local_search_makespan_exact text,
    lp_solves bigint,
    lp_columns bigint,
    local_search_iterations bigint,
    moves bigint,
    blockers_sa bigint,
    blockers_ba bigint,
    blockers_bl bigint,
    blockers_bb bigint,
    improve_iterations bigint,
    nodes bigint,
    reused_from bigint,
    initial bytea,
    result bytea,
    CONSTRAINT ck_runs_state CHECK ((state = ANY (ARRAY['queued'::text, 'running'::text, 'done'::text, 'failed'::text, 'cancelled'::text])))
);
CREATE VIEW public.run_results AS
 SELECT r.id AS run,
    r.batch_id AS batch,
    b.name AS batch_name,
    r.name,
    r.state,
    r.attempts,
    r.worker,
    r.instance_id AS instance,
    i.digest AS instance_digest,
    i.jobs,
    i.machines,
    r.status,
    r.makespan,
    r.lower_bound,
    r.gap,
    r.lp_lower,
    r.lp_upper,
    r.estimate,
    r.local_search_target,
    r.local_search_makespan,
    r.lp_solves,
    r.lp_columns,
    r.local_search_iterations,
    r.moves,
    r.blockers_sa,
    r.blockers_ba,
    r.blockers_bl,
    r.blockers_bb,
    r.improve_iterations,
    r.nodes,
    r.stop_reason,
    r.seconds,
    r.work,
    r.version,
    (r.reused_from IS NOT NULL) AS reused,
    r.reused_from,
    r.error,
    r.method,
    r.time_limit,
    r.gap_limit,
    r.work_limit,
    r.seed,
    r.target,
    r.priority,
    r.memory_limit_mb,
    r.queued_at,
    r.started_at,
    r.finished_at,
    r.makespan_exact,
    r.lower_bound_exact,
    r.lp_lower_exact,
    r.lp_upper_exact,
    r.local_search_target_exact,
    r.local_search_makespan_exact,
    r.target_exact
   FROM ((public.runs r
     JOIN public.batches b ON ((b.id = r.batch_id)))
     JOIN public.instances i ON ((i.id = r.instance_id)));
CREATE SEQUENCE public.runs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.runs_id_seq OWNED BY public.runs.id;
CREATE TABLE public.workers (
    name text NOT NULL,
    host text NOT NULL,
    version text NOT NULL,
    pid integer NOT NULL,
    slots integer NOT NULL,
    started_at timestamp with time zone NOT NULL,
    seen_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY public.batches ALTER COLUMN id SET DEFAULT nextval('public.batches_id_seq'::regclass);
ALTER TABLE ONLY public.instances ALTER COLUMN id SET DEFAULT nextval('public.instances_id_seq'::regclass);
ALTER TABLE ONLY public.runs ALTER COLUMN id SET DEFAULT nextval('public.runs_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.attempts VALUES (1, 1, 'example-21801-903f', '2026-12-23 06:54:08.896531+00', '2026-12-23 06:54:08.937682+00', 'done', NULL);
INSERT INTO public.attempts VALUES (2, 1, 'example-21801-903f', '2026-12-23 06:54:08.94293+00', '2026-12-23 06:54:08.952836+00', 'done', NULL);
INSERT INTO public.batches VALUES (1, 'solved', '514552253600d44cfd2eacef4f1f19413e2f22009abdc99ee2520e2b796ad55c', '2026-12-23 06:54:07.674532+00');
INSERT INTO public.batches VALUES (2, 'defaults', '514552253600d44cfd2eacef4f1f19413e2f22009abdc99ee2520e2b796ad55c', '2026-12-23 06:54:10.434896+00');
INSERT INTO public.batches VALUES (3, 'options', '9b4bfab93a9737456fcd40c925e3ca58e1547e3ec143bcca29cc51b1cb7d05bc', '2026-12-23 06:54:11.96952+00');
INSERT INTO public.failures VALUES (1, 1, 'largest_job', 57, '57', 1);
INSERT INTO public.failures VALUES (1, 2, 'flow', 91, '91', 1);
INSERT INTO public.failures VALUES (1, 3, 'lp', 94, '94', 1);
INSERT INTO public.failures VALUES (2, 1, 'largest_job', 2.4, '2.4', 1);
INSERT INTO public.instances VALUES (1, '91e01dd387de3c9994497182114eeab62655aa09cc95aa33d4ee0a9ce6dd17d0', 12, 4, '\x785e8d923d0e83300c85af12796668fe28f42a1503a5911aa4a4433a157177c0b4c84d942a8b2345fefc9e9f3c81ef9d810b03ebc3abf783818a81eb8787f526acff577027fce258055609ddfa8ccf1b764c60efdb84111b837d6ff3b8cccee9e68a1d0c8efd32226176d5558f3268e2c3489dd1891849757819a308a39b326f9a302a9781f8dda7a6fba4cc9139cde04cbdd5196f914e539241c4b4844965f6d388104eef40b68577400f41fd0bbb9b170d95b67d');
INSERT INTO public.instances VALUES (2, 'c1022dd67571fd49337a6c562fa1bd4c0273812b075bd808023372d7d4a1fa95', 3, 2, '\x785eab56ca4bcc4d55b25250cacc2b2e49cc4b4e55d25150ca4d4ccec8cc4b2d068a472b3982449c94628164567e1258ac5a293305a4271124559c590532c040cfb05647012613536a60906a89246da4678a6e30d04c241dc9488a0df58c6a636b0151ac2a96');
INSERT INTO public.runs VALUES (1, 1, 1, '12x4-1', 'done', 'auto', 10, 0.0001, 0, 0, 1, 0, true, false, '2026-12-23 06:54:07.674532+00', '2026-12-23 06:54:08.893654+00', '2026-12-23 06:54:08.935407+00', NULL, NULL, 'example-21801-903f', NULL, NULL, NULL, 'optimal', 'optimal', '0.1.0', NULL, 0, 174.16666666666666, 0.007591234999836161, 0.002746075, NULL, 95, 95, 95, 95, NULL, '95', '95', '95', '95', 92, 95, '92', '95', 2, 12, 24, 12, 9, 3, 0, 0, 657, 0, NULL, NULL, '\x785edd54cb72db300cfc958ccead870f9112736bcebdf5d8c97818874e644ba2468fa4adc7ff5e2c98d88aa38eefd50902c1057609e0906d63dff831bbbd915f6eb2d63781cc4caa5ff95799916718fd380df0c56eac1a5fc3d9f87d183adf92db19faafe36be8d70f716a1fdf5d4fbe2353ac041d87013747201fb2ba5b73f8e96eb79ebaeefcffe2eb0991b2c857d2cebf23415563e8fd58c5162531d810eb97803f45c79b584f0d9f49fcd671e3ebf5107cbf7946448eda630ae780078ad8873e81fdf8869ac87b0743c3f80e0e30ee6070014dd71302fd5a5340b1f8c8707c7891ef908dbe7f0a10d721db07d9103f8cb15bf7c10f11527e50388ccf1162667e1a233f44d8c4f69153ad84288c934ae7ceb9525b69f176afb1dfbf9daa22b714c2b70250c0e185789270c0142bb912007daea884fe37f97e1e2e3208238d2d0b21842c4baded05012980f9f1e1a1c12718aba4b628d449a34b037d673a2cc198720147aa5209ab8163645196d7619c5a82b1c2948eb20a41d5c84b564bddbc0463736dac2e20bf2988dff599d00bc514da155a084631f48cd751cc12cae756b8369fc77b4ae587a17a6a9bd0a23f0fd94ea0331a1efa9d9cd98a6dcd7e3db3f3598c619b5b6a67d9566c1733bb9cc5b8995fa6c4e9b24c997596c6c973c31f704a338491a4026f6f4ab650183f18859395e3ca26f463b5ad36efdbe63c8098fd214efd86175cdd211d8d72dca6e6ff731641039d25d0e8f11df270c3317dc516c8d37cc00477c9db84a9736d4c5c1a0e056fcdc760cd3b68c79c1d1f3363a9797f6010dfc8aafcc456714aa6ab0c3709d791dbe3f11eb7b6beaaa79eb710113931e6f534638c55348ceb5d7c58a6ce944e5524ecf90643e633dc9646ffdf12ca93844918d4aef1542ca104144b981482824c97054cf243c0a42ff44b37a01fbb583e8d5592e4cbb131e6ea39960947c9e2563949e7e46776ff697bdc1fff0272af058e');
INSERT INTO public.runs VALUES (2, 1, 2, 'tenths', 'done', 'auto', 10, 0.0001, 0, 0, 1, 0, true, false, '2026-12-23 06:54:07.674532+00', '2026-12-23 06:54:08.942201+00', '2026-12-23 06:54:08.952021+00', NULL, NULL, 'example-21801-903f', NULL, NULL, NULL, 'optimal', 'optimal', '0.1.0', NULL, 0, 4.583333333333333, 0.0017008800000439805, 5.92e-07, NULL, 2.5, 2.5, 2.5, 2.5, NULL, '2.5', '2.5', '2.5', '2.5', 2.5, 2.5, '2.5', '2.5', 0, 0, 6, 3, 2, 1, 0, 0, 0, 0, NULL, NULL, '\x785ead534d6fdb300cfd2b85ce9b213b893f76abcfbbedb80686e2288917d934f491a235fcdfcb27775dda15c8a53a18e4a3f8483dd2933890ed95173feed26f776250bd6653783df893138c38af7c70c068f45daf0cc05e9db51bd5c070966c1830f4a86db3a330ecdfb0a31ad99689e4b876c8f5e09e84199b78ff5ff6d88471bc022eca04dc5d279b72757d66e6eabcb6ca7734a0abc8e6c85c343c946ac9843ec6e0196a95699c56b63d3194a3795a2eafd8de71fcacedc2f4eb1e1d315ac3801cf5cf579aba8611abf7a36582577ca0fd5218a10fb526e1953d6a48bb88f45e3564384f6363b5720429df29acfd89a0a550c1531c846e69d8c7628994692165594a9cf5aa2a25f81fc99e39bc49aa4c7f9745ccd1e08010177e256b064699a48904e5a9e306ec1363bfa70ffc725366599e81bfa8aa550e356e4c1d1afc4753a4459aaf2b3e7925f97b9b86b5fa84e8b3f7dedec279cbf59473dd71e879a3e3941524b8c7f31f8294ba825bc36d97c0324915959ed8e74d48b02ad880a537d16aebbb43d7fe5de8ab39afa13a05dbc6dfc860019c6ffed00e157873e8b0a8fd1cd9df3a48418b414cf3bc857d509d0936ee16dffeea02dbf905ba8e1fca');
INSERT INTO public.runs VALUES (3, 2, 1, '12x4-1', 'queued', 'auto', 10, 0.0001, 0, 0, 0, 0, true, false, '2026-12-23 06:54:10.434896+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.runs VALUES (4, 2, 2, 'tenths', 'queued', 'auto', 10, 0.0001, 0, 0, 0, 0, true, false, '2026-12-23 06:54:10.434896+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.runs VALUES (5, 3, 2, 'tenths', 'queued', 'paper', 3, 0, 7, 2, 0, 0, false, false, '2026-12-23 06:54:11.96952+00', NULL, NULL, NULL, 4096, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 2, NULL, NULL, NULL, NULL, 2.55, NULL, NULL, NULL, NULL, '2.55', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '\x785eab564a54b252507252d251508a29353048b584739321ac5a008ae90790', NULL);
SELECT pg_catalog.setval('public.batches_id_seq', 3, true);
SELECT pg_catalog.setval('public.instances_id_seq', 2, true);
SELECT pg_catalog.setval('public.runs_id_seq', 5, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT pk_attempts PRIMARY KEY (run_id, number);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT pk_batches PRIMARY KEY (id);
ALTER TABLE ONLY public.failures
    ADD CONSTRAINT pk_failures PRIMARY KEY (run_id, number);
ALTER TABLE ONLY public.instances
    ADD CONSTRAINT pk_instances PRIMARY KEY (id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT pk_runs PRIMARY KEY (id);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (name);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT uq_batches_name UNIQUE (name);
ALTER TABLE ONLY public.instances
    ADD CONSTRAINT uq_instances_digest UNIQUE (digest);
CREATE INDEX ix_runs_batch ON public.runs USING btree (batch_id, id);
CREATE INDEX ix_runs_batch_queue ON public.runs USING btree (batch_id, state, priority DESC, id);
CREATE INDEX ix_runs_instance ON public.runs USING btree (instance_id, status);
CREATE INDEX ix_runs_queue ON public.runs USING btree (state, priority DESC, id);
ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT fk_attempts_run_id FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.failures
    ADD CONSTRAINT fk_failures_run_id FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_batch_id FOREIGN KEY (batch_id) REFERENCES public.batches(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_instance_id FOREIGN KEY (instance_id) REFERENCES public.instances(id);
