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
    lp_solver text,
    threads integer DEFAULT 1 NOT NULL,
    root_lp_solver text,
    cvxpy_solves bigint,
    other_options bytea,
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
    r.target_exact,
    r.lp_solver,
    r.threads,
    r.root_lp_solver,
    r.cvxpy_solves,
        CASE
            WHEN ((r.status = 'optimal'::text) AND (r.lp_lower_exact = r.lp_upper_exact) AND (r.lp_upper > (0)::double precision)) THEN (r.makespan / r.lp_upper)
            ELSE NULL::double precision
        END AS integrality_gap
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
    expires_at timestamp with time zone NOT NULL,
    pid_namespace text,
    problem text
);
ALTER TABLE ONLY public.batches ALTER COLUMN id SET DEFAULT nextval('public.batches_id_seq'::regclass);
ALTER TABLE ONLY public.instances ALTER COLUMN id SET DEFAULT nextval('public.instances_id_seq'::regclass);
ALTER TABLE ONLY public.runs ALTER COLUMN id SET DEFAULT nextval('public.runs_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0002');
INSERT INTO public.attempts VALUES (1, 1, 'example-27312-dde7', '2026-12-24 05:32:15.404572+00', '2026-12-24 05:32:16.996066+00', 'done', NULL);
INSERT INTO public.attempts VALUES (2, 1, 'example-27312-dde7', '2026-12-24 05:32:17.061078+00', '2026-12-24 05:32:17.327467+00', 'done', NULL);
INSERT INTO public.attempts VALUES (3, 1, 'example-27312-dde7', '2026-12-24 05:32:17.393201+00', '2026-12-24 05:32:17.570911+00', 'done', NULL);
INSERT INTO public.attempts VALUES (4, 1, 'example-27312-708d', '2026-12-24 05:33:19.850721+00', '2026-12-24 05:33:21.343557+00', 'done', NULL);
INSERT INTO public.batches VALUES (1, 'solved', 'b8a9a2eea2dae0657c041b77f06eb8158bae8b8cb289da22a7c41e564bfb4efb', '2026-12-24 05:31:24.660795+00');
INSERT INTO public.batches VALUES (2, 'replanned', '1e0bba3747c387aea9a5017ee44e4e6ca3ee8e7b479a03e342b14de832707aa1', '2026-12-24 05:31:26.539705+00');
INSERT INTO public.batches VALUES (3, 'defaults', 'b8a9a2eea2dae0657c041b77f06eb8158bae8b8cb289da22a7c41e564bfb4efb', '2026-12-24 05:31:28.457327+00');
INSERT INTO public.batches VALUES (4, 'options', '3c148c9bb3783627c62787e675791acd0fcbc82c9f169f1801673e90915508d1', '2026-12-24 05:31:30.471794+00');
INSERT INTO public.batches VALUES (5, 'study', '4527cc3fb35d80a913ec1fbc858b72f3c6929ac8be220dc680ab33dfee256c26', '2026-12-24 05:31:32.019864+00');
INSERT INTO public.failures VALUES (1, 1, 'largest_job', 1, '1', 1);
INSERT INTO public.failures VALUES (1, 2, 'branching', 2, '2', 3);
INSERT INTO public.failures VALUES (2, 1, 'largest_job', 3.3, '3.3', 1);
INSERT INTO public.failures VALUES (3, 1, 'largest_job', 0, '0', 1);
INSERT INTO public.failures VALUES (3, 2, 'flow', 1, '1', 1);
INSERT INTO public.failures VALUES (3, 3, 'rules', 4, '4', 1);
INSERT INTO public.failures VALUES (4, 1, 'largest_job', 1.5, '1.5', 1);
INSERT INTO public.failures VALUES (4, 2, 'flow', 2.5, '2.5', 1);
INSERT INTO public.instances VALUES (1, '6e313e6214b28b46cc7fdb103ab62061287e9ba199f0d932964aaf9dffbde972', 7, 4, '\x785eab56ca4bcc4d55b25250cacc2b2e49cc4b4e55d25150ca4d4ccec8cc4b2d068a472b3982449c4084338870518a059259f94960d96aa5cc14906e4727039064716615c830431c66c4d6ea2820741892acc388441dce2e785d05f30f92ab9c5df0ba0aab0ebcaec2a22329331dc91f46e861050dead8dad85a0042d56b88');
INSERT INTO public.instances VALUES (2, 'ad6e7427414c7f96b8f96e0969be552c49d5c3db10ca576bb1ff84053a65921a', 3, 2, '\x785e4d8fdd0e82300c465f65e9353120fe44eee43570317536322383c04c8c64ef6ebb80d9d5d29eafa7dd0c0e3b824a81759347670832051d9ad63a9ab8dfcc60efc2cf02a68148aa32646a05750a8acd9e63af1e25b58daacff5d9df445504cd8da5f87b318edbaf1cb14bb497779ed36985323ff30d953a70bce6f71892b049247c425ce4fb07f99646f9440371cde2d48271c0d127cc80d6e107baa54993');
INSERT INTO public.instances VALUES (3, 'b78265a048dbbde7808c1b043a73c3c93a41620c40c2f2ea39ef44f6c716502e', 3, 2, '\x785eab56ca4bcc4d55b25250cacc2b2e49cc4b4e55d25150ca4d4ccec8cc4b2d068a472b3982449c94628164567e1258ac5a293305a4271124559c590532c0b0564701269e84433c19451c64626241625109c8c8688861609dc94ab1b1b500f9a52993');
INSERT INTO public.instances VALUES (4, 'fd1bb91589f64a4d88e0b23deba1c2104446774a928abdaf5405db5815c4ec28', 4, 2, '\x785eab56ca4bcc4d55b25250cacc2b2e49cc4b4e55d25150ca4d4ccec8cc4b2d068a472b3982449c94628164567e1258ac5a293305a4271124559c590532c0b0564701269e842cae678a24938c43470a92b8516d6c2d0099d72928');
INSERT INTO public.runs VALUES (5, 3, 1, 'branching', 'queued', 'auto', 10, 0.0001, 0, 0, 0, 0, true, false, '2026-12-24 05:31:28.457327+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'HIGHS', 1, NULL, NULL, NULL);
INSERT INTO public.runs VALUES (6, 3, 2, 'rules', 'queued', 'auto', 10, 0.0001, 0, 0, 0, 0, true, false, '2026-12-24 05:31:28.457327+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'HIGHS', 1, NULL, NULL, NULL);
INSERT INTO public.runs VALUES (7, 3, 3, 'impossible', 'queued', 'auto', 10, 0.0001, 0, 0, 0, 0, true, false, '2026-12-24 05:31:28.457327+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'HIGHS', 1, NULL, NULL, NULL);
INSERT INTO public.runs VALUES (8, 4, 4, 'kept', 'queued', 'auto', 10, 0.0001, 3, 2, 0, 0, false, false, '2026-12-24 05:31:30.471794+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'CLARABEL', 2, NULL, NULL, '\x785eab56ca4e4d2d50b252a8564a04924a8e4a3a0a4a497056329c950261d502a58b731293b3815c033d43202f37b1223e37bf2cb5182862580b00f446139f');
INSERT INTO public.runs VALUES (9, 4, 4, 'kept', 'queued', 'auto', 10, 0.0001, 4, 2, 0, 0, false, false, '2026-12-24 05:31:30.471794+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'CLARABEL', 2, NULL, NULL, '\x785eab56ca4e4d2d50b252a8564a04924a8e4a3a0a4a497056329c950261d502a58b731293b3815c033d43202f37b1223e37bf2cb5182862580b00f446139f');
INSERT INTO public.runs VALUES (10, 5, 4, 'kept', 'queued', 'local-search', 10, 0.0001, 0, 0, 0, 0, true, false, '2026-12-24 05:31:32.019864+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'HIGHS', 1, NULL, NULL, NULL);
INSERT INTO public.runs VALUES (11, 5, 4, 'kept', 'queued', 'rounding', 10, 0.0001, 0, 0, 0, 0, true, false, '2026-12-24 05:31:32.019864+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'HIGHS', 1, NULL, NULL, NULL);
INSERT INTO public.runs VALUES (1, 1, 1, 'branching', 'done', 'auto', 10, 0.0001, 0, 0, 1, 0, true, false, '2026-12-24 05:31:24.660795+00', '2026-12-24 05:32:15.393393+00', '2026-12-24 05:32:16.983454+00', NULL, NULL, 'example-27312-dde7', NULL, NULL, NULL, 'optimal', 'optimal', '0.2.0', NULL, 0, 3.6666666666666665, 1.3534149559995967, 0.055607443, NULL, 3, 3, 2, 2, NULL, '3', '3', '2', '2', 2, 3, '2', '3', 4, 38, 14, 7, 6, 1, 0, 0, 13796, 3, NULL, NULL, '\x785edd554d6fda4014fc2bd19e2364e3afb8370c5253a9b71ca3082dce022eb6d75adbd014f1dffbe66d08c61437a8b772e179bd3b9e791fb37bb1d4a6908df872e7dedf8952168a42b130b24cd759b912b45837b2696b2cebaac90a9963b1901b5557b2a4658f1e73bd5366bed06df9fabeb2921545cec8a1b7aac6b906d07b915773de4d0f639cace66d557d3c6e65de629f370acf7f0198e87ccb3bc5e3b7af8f4f4c4ee76d9369f078de132bb0660913bcfda11720fe2c268983e749e28a17fadfa96cb5866867e4757e877be2378031b618cebf60b816637c0bc6f44ccb74c65aa6b30b2dee2965515f4b1f83b500aa978f5b3058cb7476a1650823f9645d3a18615f4b1fe35a5d6ec1b85697218cd927eb32d4637d8c6b75b905e35a5d8630ce73bac856fdc608863bea0f27fcf8e3f77078a1e3226b949118574c255b018f349e7c7a9dd23017fcce7b605349653eaf9534e91a06852d85b6db238a17b461a38cc57a9ad05f48ab09029859f21d038e2041c0df2f2a4300d8e045317697fa95f16062e9f667f5766234c6891e87bd68a459295807ccabeb82d85d37ba9a1b256b36a433bf54cd5ac31b856c1bcdcea5525dbee2dbeec80b3cdff5e320a084057108713b6d36d64083207422df07c35a2960401419616d7d4f38a3f1882d619d1101f366bdf0844f188e133bde83c7157123cf89e21e7b96daf570e4ab0fe2c674141ce3681cf92e923c780f20835d0c12ea4521d1f05dc208dd00551ebe492e112e53f51704189caceb6c5516aa44e5f6ece19438ee79dc09c7fb02be7c8ce18d14b36fc26b29e65985df1dd7d1f48c635b45723909febd3dd07728dbf4fd798662636baa4c932db3f478279e3555ad5b935e5ec3d4b97a694b4bd71a3e8baf7302f9d2b3175d2230687bf1aba3139d6a55da08fc1159f63e08a1672c6f0c1978fb870e8ecd05ced84cd8e82a0ef402077a0987477f29b3bc359665678ad04327c13986ab6ee610482f3a92ad1ecb9853c88c2d766f28ffc3fcbd1c7e039c698e4c', 'HIGHS', 1, 'HIGHS', 2, NULL);
INSERT INTO public.runs VALUES (2, 1, 2, 'rules', 'done', 'auto', 10, 0.0001, 0, 0, 1, 0, true, false, '2026-12-24 05:31:24.660795+00', '2026-12-24 05:32:17.049755+00', '2026-12-24 05:32:17.307749+00', NULL, NULL, 'example-27312-dde7', NULL, NULL, NULL, 'optimal', 'optimal', '0.2.0', NULL, 0, NULL, 0.14444118300025366, 2.02e-07, NULL, 3.3333333333333335, 3.3333333333333335, 3.3333333333333335, 3.3333333333333335, NULL, '10/3', '10/3', '10/3', '10/3', NULL, NULL, NULL, NULL, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, '\x785ead534b53e3300cfe2b4cce10ecb894b0377adedb1ea1935153b7cdd6893c7e9447a6ff7d25377d0498610ff8247d923f7d92e53e5ba16b2164bfaee4f555d641abc9cc5c34da6704f800217a86d086a605c3600b5bed2d740c4b71ab1833f8a25db5c0d82d2fe1355872452e28457b66085ca0cf8cadd2951187ada2b5636c0726f28d2e1ac37ad0ec52c2d98fa14196c2c89e529aa01d30c6b253a174893d5651a3896d8ab167b00653790daede0c508be7e405c5b7da1d98fe3c0e19b393f1fb88ccd848d55beb8860c03b5c9e0bef5eeddb8516cefe50fed854405b390d3ef5359abc0e1b4c038618303d90aeb15ba6767239a12365a98410c59d9a4e29fe826e4bc1221785be11f7e9866606ee9e46e90fc3cb444e294cb8697c40f746d8533f62170fa52acb81bd984c99ebfb4d28a8cd318f94f7a594aa2491424e4a75f75f3c8745fb4cf645cbdf8b1ac8e65419bc6fd65dab3bfe027d063c8b479ec37314423f9cdc9aad190ba0478334f09e122f7e00af80e278ad5d68564d7d5cf5006ead995ee52aad707475fa6586033e547f71c1156971707598fbfb498c64467e8d7ebf9fb3bd82c64497b68a127f907bbeff0773d62715', 'HIGHS', 1, NULL, 0, NULL);
INSERT INTO public.runs VALUES (3, 1, 3, 'impossible', 'done', 'auto', 10, 0.0001, 0, 0, 1, 0, true, false, '2026-12-24 05:31:24.660795+00', '2026-12-24 05:32:17.372343+00', '2026-12-24 05:32:17.54847+00', NULL, NULL, 'example-27312-dde7', NULL, NULL, NULL, 'infeasible', 'finished', '0.2.0', NULL, NULL, NULL, 0.09049578000031033, 0.000280266, NULL, NULL, 5, NULL, NULL, NULL, NULL, '5', NULL, NULL, NULL, NULL, NULL, NULL, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, NULL, NULL, '\x785ebd52bb6ec3300cfc9542731128cf26dd9ab95bc7223064598ed548a221c94953c3ff5e5276e2f4b174a9174b47f28e3caa6525782b227bbc9bdedf3127acc223d3b68610746e14433444119b9070572a71c5ad38a8500b8711d7188399064eca673934ae407089c85ed4635885a8518c2486021d9517518323fa96993a0b608e8a6e1cab2598c6a618dd0c4861b2a08497d500591893738c1f94ef995e9e868cedf5f07c41b674e89010c7f44830e00e8a51f8f85e9f6f7aa1ec6ff2c30421429d797405c807566aa743a50af2cdaa580119c144132139a924b822cd33e11bbed82c1fd61cbff994cfe7183f813ff441ce676b3e5bad5211d2f50e1c713c348b28f96436e1c459696cc19f117bdde155e0def6ce2a473bbdae4524d1e12a958fbad4b2df44cba2f07b45e90b5283c6cbf4087c63d00fdaa1d79775a25f509254cb3e52ad185e4e3efc25fdc92d6aa865643e3d2cb27cda753b8a94429bc627ab91e62a4ef38de2867a0a317b839c5af8a1fb55a767be2123cd91acc477f92bcbdfbbff5fb776dd271e4409c4', 'HIGHS', 1, NULL, 0, NULL);
INSERT INTO public.runs VALUES (4, 2, 4, 'kept', 'done', 'auto', 10, 0.0001, 0, 0, 1, 0, true, false, '2026-12-24 05:31:26.539705+00', '2026-12-24 05:33:19.770402+00', '2026-12-24 05:33:21.335706+00', NULL, NULL, 'example-27312-708d', NULL, NULL, NULL, 'feasible', 'finished', '0.2.0', NULL, 0.14285714285714285, 5.5, 0.9677305229997728, 0.043511125, NULL, 3.5, 3, 3, 3, NULL, '3.5', '3', '3', '3', 3, 3, '3', '3', 0, 0, 8, 4, 3, 1, 0, 0, 47, 0, NULL, NULL, '\x785eb553c18e9b3010fd9595cf2b640c24a1b7e5dc5b8fab287288096e0023db24dda2fc7be79984d2a4d29ef6823c63e6bd19bf3723ab8c6da567df5ee2d717d6c956d1919d54ef19c5ce4b3f38642a259dde370ad9569e94eb6547f924ca28d1988bb2bbbd19ba03729439ca9e4e3c8a53b1c9d68b2fdd29e735518268644dbf0bd5b73a0a87be9fc3b36c06fc97051a679a73b8ea86a699e2c16b833ede47eaaaac7517da7f43973fcd1e9dbf3389e8c0b6f4bd287dacc3b011bfbe12fda2a8f8a7688fa87c2eda5219d35e590966108419426b8838caa8af36dc216a4c299b9d53d29635a536784033fd9cd2794ff7276527a41f6fb77728708022c5f71b4c51e010d8dbde1200ead7d0cc1cfe329f7ff51f8b66f0fb03ffc8bcb447854780504b2df1b7f3a6df59123b3c2bab74a75dad0e4176e56b0381991cbc09f650a5e90e61d0285fadd709cf84c8f37cbd1618f362ec29dcf134c9e2381641444568d3cb90986e928ff148441c90b5a60eecc724e9129ff3986c948a18f85ca4b978e8fec98793c24b8c3889459e245942181bbe49579f418827889ca79c8b9cf881b182449fadc333c6f3537d8a01f74ae7f4b16b5507f146f2f5ddeafbf954cea72054c12607c820d2488b715f59b809d3b1b296dd3118881e9c76066541eeca9a764623bd031cf2c69641c24a364e5dd158a9acd7952eef4b3d3b4cdcf676a0926027da756090814d3551fe9e6781a0a0872d310762f0a468138e98fa8789d07d76bd8665aca46e067b9f60a68e1fa81bb8def91d46fc5f07608a67a6097bb12b5f3ec9f6fa07978f8b5d', 'HIGHS', 1, NULL, 0, '\x785eab56ca4e4d2d50b252a8564a04924a8e4a3a0a4a497056329c950261d502a58b731293b3815c033d43202f37b1223e37bf2cb5182862580b00f446139f');
SELECT pg_catalog.setval('public.batches_id_seq', 5, true);
SELECT pg_catalog.setval('public.instances_id_seq', 4, true);
SELECT pg_catalog.setval('public.runs_id_seq', 11, true);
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
CREATE INDEX ix_runs_instance ON public.runs USING btree (instance_id, status, seed);
CREATE INDEX ix_runs_queue ON public.runs USING btree (state, priority DESC, id);
ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT fk_attempts_run_id FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.failures
    ADD CONSTRAINT fk_failures_run_id FOREIGN KEY (run_id) REFERENCES public.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_batch_id FOREIGN KEY (batch_id) REFERENCES public.batches(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_instance_id FOREIGN KEY (instance_id) REFERENCES public.instances(id);
