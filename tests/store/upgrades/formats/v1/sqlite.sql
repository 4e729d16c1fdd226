PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE twophase_alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT twophase_alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO twophase_alembic_version VALUES('1');
CREATE TABLE twophase_runs (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	started_at DATETIME NOT NULL, 
	finished_at DATETIME NOT NULL, 
	status TEXT NOT NULL, 
	network_kind TEXT NOT NULL, 
	policy TEXT NOT NULL, 
	input_hash TEXT NOT NULL, 
	version TEXT NOT NULL, 
	scenario_count BIGINT NOT NULL, 
	sql_scenario_count BIGINT NOT NULL, 
	warning_count BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date)
);
INSERT INTO twophase_runs VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','2026-12-20 01:45:35.306558','2026-12-20 01:45:35.618219','succeeded','lanes','detour','fa0d54d0f3e39a8249ef673eb9314569a517813f27a5bd4f27a04fc9e9791f57','0.1.0',16,16,1);
CREATE TABLE twophase_scenarios (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	scenario_id BIGINT NOT NULL, 
	kind TEXT NOT NULL, 
	name TEXT NOT NULL, 
	k BIGINT NOT NULL, 
	status TEXT NOT NULL, 
	total_cost DOUBLE NOT NULL, 
	delta_cost DOUBLE NOT NULL, 
	delta_pct DOUBLE, 
	unmet DOUBLE NOT NULL, 
	delta_unmet DOUBLE NOT NULL, 
	proven BOOLEAN, 
	PRIMARY KEY (study, plan_date, scenario_id)
);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',0,'baseline','baseline',0,'optimal',8440.0,0.0,0.0,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'today','today',1,'optimal',9520.0,1080.0,12.796208530805687431,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'reopen','river',1,'optimal',8440.0,-1080.0,-11.344537815126050972,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'worst','S3-P4',1,'optimal',10770.0,1250.0,13.130252100840335671,0.0,0.0,1);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'worst','S2-P1 + S3-P1',2,'shortfall',6820.0,-2700.0,-28.361344537815124766,180.0,180.0,1);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',5,'sweep','S1-P2',1,'optimal',10280.0,760.0,7.9831932773109244294,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',6,'sweep','S1-P3',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',7,'sweep','S1-P4',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',8,'sweep','S2-P1',1,'optimal',10220.0,700.0,7.3529411764705878695,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',9,'sweep','S2-P2',1,'optimal',9570.0,50.0,0.52521008403361346683,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',10,'sweep','S2-P3',1,'optimal',9760.0,240.0,2.5210084033613444631,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',11,'sweep','S2-P4',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',12,'sweep','S3-P1',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',13,'sweep','S3-P2',1,'optimal',9580.0,60.0,0.63025210084033611579,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',14,'sweep','S3-P3',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL);
INSERT INTO twophase_scenarios VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'sweep','S3-P4',1,'optimal',10770.0,1250.0,13.130252100840335671,0.0,0.0,NULL);
CREATE TABLE twophase_scenario_routes (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	scenario_id BIGINT NOT NULL, 
	route_id TEXT NOT NULL, 
	origin TEXT NOT NULL, 
	destination TEXT NOT NULL, 
	cost DOUBLE NOT NULL, 
	m_star DOUBLE, 
	detour TEXT
);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'S1-P1','S1','P1',9.0,29.0,'S1 > P3 > S2 > P1');
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'S1-P1','S1','P1',9.0,29.0,'S1 > P3 > S2 > P1');
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'S3-P4','S3','P4',7.0,28.0,'S3 > P2 > S2 > P4');
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'S2-P1','S2','P1',11.0,NULL,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'S3-P1','S3','P1',12.0,NULL,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',5,'S1-P2','S1','P2',14.0,28.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',6,'S1-P3','S1','P3',12.0,30.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',7,'S1-P4','S1','P4',17.0,28.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',8,'S2-P1','S2','P1',11.0,29.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',9,'S2-P2','S2','P2',10.0,25.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',10,'S2-P3','S2','P3',6.0,32.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',11,'S2-P4','S2','P4',10.0,25.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',12,'S3-P1','S3','P1',12.0,28.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',13,'S3-P2','S3','P2',8.0,27.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',14,'S3-P3','S3','P3',15.0,23.0,NULL);
INSERT INTO twophase_scenario_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'S3-P4','S3','P4',7.0,28.0,'S3 > P2 > S2 > P4');
CREATE TABLE twophase_shipments (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	scenario_id BIGINT NOT NULL, 
	source TEXT NOT NULL, 
	destination TEXT NOT NULL, 
	quantity DOUBLE NOT NULL, 
	unit_cost DOUBLE NOT NULL, 
	cost DOUBLE NOT NULL, 
	is_detour BOOLEAN NOT NULL, 
	path TEXT NOT NULL
);
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',0,'S1','P1',180.0,9.0,1620.0,0,'S1 > P1');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',0,'S1','P2',70.0,14.0,980.0,0,'S1 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',0,'S2','P2',230.0,10.0,2300.0,0,'S2 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',0,'S2','P3',120.0,6.0,720.0,0,'S2 > P3');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',0,'S3','P2',20.0,8.0,160.0,0,'S3 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',0,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'S2','P2',50.0,10.0,500.0,0,'S2 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'S2','P3',120.0,6.0,720.0,0,'S2 > P3');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'S3','P2',20.0,8.0,160.0,0,'S3 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',1,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'S1','P1',180.0,9.0,1620.0,0,'S1 > P1');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'S1','P2',70.0,14.0,980.0,0,'S1 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'S2','P2',230.0,10.0,2300.0,0,'S2 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'S2','P3',120.0,6.0,720.0,0,'S2 > P3');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'S3','P2',20.0,8.0,160.0,0,'S3 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',2,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'S1','P3',120.0,12.0,1440.0,0,'S1 > P3');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'S1','P4',130.0,17.0,2210.0,0,'S1 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'S2','P1',100.0,11.0,1100.0,0,'S2 > P1');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'S2','P4',250.0,10.0,2500.0,0,'S2 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'S3','P1',80.0,12.0,960.0,0,'S3 > P1');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',3,'S3','P2',320.0,8.0,2560.0,0,'S3 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'S1','P2',70.0,14.0,980.0,0,'S1 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'S2','P2',230.0,10.0,2300.0,0,'S2 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'S2','P3',120.0,6.0,720.0,0,'S2 > P3');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'S3','P2',20.0,8.0,160.0,0,'S3 > P2');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'S1','P3',120.0,12.0,1440.0,0,'S1 > P3');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'S1','P4',130.0,17.0,2210.0,0,'S1 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'S2','P1',100.0,11.0,1100.0,0,'S2 > P1');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'S2','P4',250.0,10.0,2500.0,0,'S2 > P4');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'S3','P1',80.0,12.0,960.0,0,'S3 > P1');
INSERT INTO twophase_shipments VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',15,'S3','P2',320.0,8.0,2560.0,0,'S3 > P2');
CREATE TABLE twophase_shortfalls (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	scenario_id BIGINT NOT NULL, 
	site TEXT NOT NULL, 
	unmet DOUBLE NOT NULL
);
INSERT INTO twophase_shortfalls VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02',4,'P1',180.0);
CREATE TABLE twophase_closures (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	closure_id TEXT NOT NULL, 
	route_id TEXT, 
	reason TEXT, 
	starts_at DATETIME, 
	ends_at DATETIME, 
	outcome TEXT NOT NULL, 
	message TEXT
);
INSERT INTO twophase_closures VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','river','S1-P1','flood','2026-03-02 00:00:00.000000',NULL,'applied',NULL);
INSERT INTO twophase_closures VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','typo','S1-P9',NULL,'2026-03-02 00:00:00.000000',NULL,'rejected','closures.csv, row 3, column route_id: there is no route ''S1-P9''. Did you mean ''S1-P1''?');
CREATE TABLE twophase_sites (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	site TEXT NOT NULL, 
	supply DOUBLE NOT NULL, 
	demand DOUBLE NOT NULL, 
	lat DOUBLE, 
	lon DOUBLE
);
INSERT INTO twophase_sites VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S1',250.0,0.0,NULL,NULL);
INSERT INTO twophase_sites VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S2',350.0,0.0,NULL,NULL);
INSERT INTO twophase_sites VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S3',400.0,0.0,NULL,NULL);
INSERT INTO twophase_sites VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','P1',0.0,180.0,NULL,NULL);
INSERT INTO twophase_sites VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','P2',0.0,320.0,NULL,NULL);
INSERT INTO twophase_sites VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','P3',0.0,120.0,NULL,NULL);
INSERT INTO twophase_sites VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','P4',0.0,380.0,NULL,NULL);
CREATE TABLE twophase_routes (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	route_id TEXT NOT NULL, 
	origin TEXT NOT NULL, 
	destination TEXT NOT NULL, 
	cost DOUBLE NOT NULL, 
	closed BOOLEAN NOT NULL, 
	flow DOUBLE NOT NULL
);
INSERT INTO twophase_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S1-P1','S1','P1',9.0,1,0.0);
INSERT INTO twophase_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S1-P2','S1','P2',14.0,0,250.0);
INSERT INTO twophase_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S2-P1','S2','P1',11.0,0,180.0);
INSERT INTO twophase_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S2-P2','S2','P2',10.0,0,50.0);
INSERT INTO twophase_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S2-P3','S2','P3',6.0,0,120.0);
INSERT INTO twophase_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S3-P2','S3','P2',8.0,0,20.0);
INSERT INTO twophase_routes VALUES('87c74de8-dd56-496e-a9ed-c39b94d4d375','sample','2026-03-02','S3-P4','S3','P4',7.0,0,380.0);
CREATE INDEX ix_twophase_scenario_routes ON twophase_scenario_routes (study, plan_date, scenario_id);
CREATE INDEX ix_twophase_shipments ON twophase_shipments (study, plan_date, scenario_id);
CREATE INDEX ix_twophase_shortfalls ON twophase_shortfalls (study, plan_date, scenario_id);
CREATE INDEX ix_twophase_closures ON twophase_closures (study, plan_date);
CREATE INDEX ix_twophase_sites ON twophase_sites (study, plan_date);
CREATE INDEX ix_twophase_routes ON twophase_routes (study, plan_date);
CREATE VIEW twophase_table8 AS SELECT s.study AS study, s.plan_date AS plan_date, r.route_id AS prohibited_route, r.m_star AS modified_penalty, s.total_cost AS optimal_value FROM twophase_scenarios s
    JOIN twophase_scenario_routes r ON r.study = s.study AND r.plan_date = s.plan_date AND r.scenario_id = s.scenario_id
    WHERE s.kind = 'sweep' AND s.k = 1;
CREATE VIEW twophase_daily AS SELECT s.study AS study, s.plan_date AS plan_date, s.run_id AS run_id, s.k AS closed_routes, s.total_cost AS total_cost, b.total_cost AS baseline_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, b.unmet AS baseline_unmet, s.delta_unmet AS delta_unmet, r.warning_count AS warning_count, r.finished_at AS finished_at FROM twophase_runs r
    JOIN twophase_scenarios s ON s.study = r.study AND s.plan_date = r.plan_date AND s.scenario_id = 1
    JOIN twophase_scenarios b ON b.study = r.study AND b.plan_date = r.plan_date AND b.scenario_id = 0;
CREATE VIEW twophase_latest AS SELECT s.study AS study, s.plan_date AS plan_date, s.run_id AS run_id, s.k AS closed_routes, s.total_cost AS total_cost, b.total_cost AS baseline_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, b.unmet AS baseline_unmet, s.delta_unmet AS delta_unmet, r.warning_count AS warning_count, r.finished_at AS finished_at FROM twophase_runs r
    JOIN twophase_scenarios s ON s.study = r.study AND s.plan_date = r.plan_date AND s.scenario_id = 1
    JOIN twophase_scenarios b ON b.study = r.study AND b.plan_date = r.plan_date AND b.scenario_id = 0 WHERE s.plan_date = (SELECT MAX(l.plan_date) FROM twophase_runs l WHERE l.study = s.study);
CREATE VIEW twophase_critical_routes AS SELECT s.study AS study, s.plan_date AS plan_date, CASE WHEN s.plan_date = (SELECT MAX(l.plan_date) FROM twophase_runs l WHERE l.study = s.study) THEN 1 ELSE 0 END AS is_latest, RANK() OVER (PARTITION BY s.study, s.plan_date ORDER BY s.unmet DESC, s.total_cost DESC) AS damage_rank, r.route_id AS route_id, r.origin AS origin, r.destination AS destination, r.cost AS cost, r.m_star AS m_star, s.total_cost AS total_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, s.delta_unmet AS delta_unmet FROM twophase_scenarios s
    JOIN twophase_scenario_routes r ON r.study = s.study AND r.plan_date = s.plan_date AND r.scenario_id = s.scenario_id
    WHERE s.kind = 'sweep' AND s.k = 1;
CREATE VIEW twophase_reopen AS SELECT s.study AS study, s.plan_date AS plan_date, CASE WHEN s.plan_date = (SELECT MAX(l.plan_date) FROM twophase_runs l WHERE l.study = s.study) THEN 1 ELSE 0 END AS is_latest, RANK() OVER (PARTITION BY s.study, s.plan_date ORDER BY s.unmet, s.total_cost) AS saving_rank, s.name AS closure_id, c.reason AS reason, s.k AS routes_reopened, 0 - s.delta_cost AS cost_saved, 0 - s.delta_unmet AS unmet_saved FROM twophase_scenarios s JOIN (
            SELECT study, plan_date, closure_id, MIN(reason) AS reason FROM twophase_closures
            WHERE outcome = 'applied' GROUP BY study, plan_date, closure_id
        ) c ON c.study = s.study AND c.plan_date = s.plan_date AND c.closure_id = s.name WHERE s.kind = 'reopen';
CREATE VIEW twophase_shipment_changes AS SELECT s.study AS study, s.plan_date AS plan_date, CASE WHEN s.plan_date = (SELECT MAX(l.plan_date) FROM twophase_runs l WHERE l.study = s.study) THEN 1 ELSE 0 END AS is_latest, s.previous_date AS previous_date, s.source AS source, s.destination AS destination, s.quantity AS quantity, s.previous_quantity AS previous_quantity, s.quantity - s.previous_quantity AS delta_quantity, s.path AS path, s.previous_path AS previous_path FROM (
    SELECT d.study, d.plan_date, d.previous_date, m.source, m.destination,
        SUM(CASE WHEN m.plan_date = d.plan_date THEN m.quantity ELSE 0 END) AS quantity,
        SUM(CASE WHEN m.plan_date = d.plan_date THEN 0 ELSE m.quantity END) AS previous_quantity,
        MAX(CASE WHEN m.plan_date = d.plan_date THEN m.path END) AS path,
        MAX(CASE WHEN m.plan_date <> d.plan_date THEN m.path END) AS previous_path
    FROM (SELECT study, plan_date, LAG(plan_date) OVER (PARTITION BY study ORDER BY plan_date) AS previous_date
    FROM twophase_runs) d
    JOIN twophase_shipments m
        ON m.study = d.study AND m.plan_date IN (d.plan_date, d.previous_date) AND m.scenario_id = 1
    WHERE d.previous_date IS NOT NULL
    GROUP BY d.study, d.plan_date, d.previous_date, m.source, m.destination
    ) s WHERE s.quantity <> s.previous_quantity OR s.path <> s.previous_path;
COMMIT;
