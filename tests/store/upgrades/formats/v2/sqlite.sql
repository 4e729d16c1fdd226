BEGIN TRANSACTION;
CREATE TABLE twophase_alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	PRIMARY KEY (version_num)
);
INSERT INTO "twophase_alembic_version" VALUES('2');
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
	message TEXT, 
	distance_m DOUBLE, 
	site TEXT, 
	remaining DOUBLE, 
	cost_factor DOUBLE, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, row_no)
);
INSERT INTO "twophase_closures" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','river','S1-P1','flood','2026-03-02 00:00:00.000000',NULL,'applied',NULL,NULL,NULL,NULL,NULL,1);
INSERT INTO "twophase_closures" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','typo','S1-P9',NULL,'2026-03-02 00:00:00.000000',NULL,'rejected','closures.csv, row 3, column route_id: there is no route ''S1-P9''. Did you mean ''S1-P1''?',NULL,NULL,NULL,NULL,2);
CREATE TABLE twophase_risk (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	basis TEXT NOT NULL, 
	samples BIGINT NOT NULL, 
	mean_cost DOUBLE NOT NULL, 
	p50_cost DOUBLE NOT NULL, 
	p95_cost DOUBLE NOT NULL, 
	mean_unmet DOUBLE NOT NULL, 
	shortfall_chance DOUBLE NOT NULL, 
	mean_cost_error DOUBLE, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, row_no)
);
CREATE TABLE twophase_route_risk (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	basis TEXT NOT NULL, 
	route_id TEXT NOT NULL, 
	chance DOUBLE NOT NULL, 
	avoidable_cost DOUBLE NOT NULL, 
	avoidable_unmet DOUBLE NOT NULL, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, row_no)
);
CREATE TABLE twophase_routes (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	route_id TEXT NOT NULL, 
	origin TEXT NOT NULL, 
	destination TEXT NOT NULL, 
	cost DOUBLE NOT NULL, 
	closed BOOLEAN NOT NULL, 
	flow DOUBLE NOT NULL, 
	name TEXT, 
	geometry TEXT, 
	two_way BOOLEAN, 
	baseline_flow DOUBLE, 
	capacity DOUBLE, 
	is_full BOOLEAN, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, row_no)
);
INSERT INTO "twophase_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S1-P1','S1','P1',9.0,1,0.0,NULL,NULL,1,180.0,NULL,NULL,1);
INSERT INTO "twophase_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S1-P2','S1','P2',14.0,0,250.0,NULL,NULL,1,70.0,NULL,NULL,2);
INSERT INTO "twophase_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S2-P1','S2','P1',11.0,0,180.0,NULL,NULL,1,0.0,NULL,NULL,3);
INSERT INTO "twophase_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S2-P2','S2','P2',10.0,0,50.0,NULL,NULL,1,230.0,NULL,NULL,4);
INSERT INTO "twophase_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S2-P3','S2','P3',6.0,0,120.0,NULL,NULL,1,120.0,NULL,NULL,5);
INSERT INTO "twophase_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S3-P2','S3','P2',8.0,0,20.0,NULL,NULL,1,20.0,NULL,NULL,6);
INSERT INTO "twophase_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S3-P4','S3','P4',7.0,0,380.0,NULL,NULL,1,380.0,NULL,NULL,7);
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
	map_id TEXT, 
	PRIMARY KEY (study, plan_date)
);
INSERT INTO "twophase_runs" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','2026-12-21 16:33:09.616900','2026-12-21 16:33:58.602616','succeeded','lanes','detour','2f27d310728b8a402e46225e1eea2c25962717aae5b97727b6a28b6ca738587a','0.1.0',16,16,1,NULL);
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
	detour TEXT, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, scenario_id, row_no)
)
 WITHOUT ROWID

;
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'S1-P1','S1','P1',9.0,29.0,'S1 > P3 > S2 > P1',1);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'S1-P1','S1','P1',9.0,29.0,'S1 > P3 > S2 > P1',2);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'S2-P1','S2','P1',11.0,NULL,NULL,3);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'S3-P1','S3','P1',12.0,NULL,NULL,4);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'S3-P4','S3','P4',7.0,28.0,'S3 > P2 > S2 > P4',5);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'S1-P2','S1','P2',14.0,28.0,'S1 > P3 > S2 > P2',6);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'S1-P3','S1','P3',12.0,30.0,'S1 > P2 > S2 > P3',7);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'S1-P4','S1','P4',17.0,28.0,'S1 > P3 > S2 > P4',8);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'S2-P1','S2','P1',11.0,29.0,'S2 > P4 > S3 > P1',9);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'S2-P2','S2','P2',10.0,25.0,'S2 > P4 > S3 > P2',10);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'S2-P3','S2','P3',6.0,32.0,'S2 > P4 > S3 > P3',11);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'S2-P4','S2','P4',10.0,25.0,'S2 > P2 > S3 > P4',12);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'S3-P1','S3','P1',12.0,28.0,'S3 > P4 > S2 > P1',13);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'S3-P2','S3','P2',8.0,27.0,'S3 > P4 > S2 > P2',14);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'S3-P3','S3','P3',15.0,23.0,'S3 > P4 > S2 > P3',15);
INSERT INTO "twophase_scenario_routes" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'S3-P4','S3','P4',7.0,28.0,'S3 > P2 > S2 > P4',16);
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
	shortage_cost DOUBLE, 
	PRIMARY KEY (study, plan_date, scenario_id)
)
 WITHOUT ROWID

;
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',0,'baseline','baseline',0,'optimal',8440.0,0.0,0.0,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'today','today',1,'optimal',9520.0,1080.0,1.27962085308056874313e+01,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'reopen','river',1,'optimal',8440.0,-1080.0,-1.13445378151260509722e+01,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'named','cut',2,'shortfall',6820.0,-2700.0,-2.83613445378151247666e+01,180.0,180.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'worst','S3-P4',1,'optimal',10770.0,1250.0,1.31302521008403356712e+01,0.0,0.0,1,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'sweep','S1-P2',1,'optimal',10280.0,760.0,7.98319327731092442945e+00,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'sweep','S1-P3',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'sweep','S1-P4',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'sweep','S2-P1',1,'optimal',10220.0,700.0,7.35294117647058786957e+00,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'sweep','S2-P2',1,'optimal',9570.0,50.0,5.25210084033613466836e-01,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'sweep','S2-P3',1,'optimal',9760.0,240.0,2.52100840336134446317e+00,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'sweep','S2-P4',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'sweep','S3-P1',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'sweep','S3-P2',1,'optimal',9580.0,60.0,6.30252100840336115794e-01,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'sweep','S3-P3',1,'optimal',9520.0,0.0,0.0,0.0,0.0,NULL,NULL);
INSERT INTO "twophase_scenarios" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'sweep','S3-P4',1,'optimal',10770.0,1250.0,1.31302521008403356712e+01,0.0,0.0,NULL,NULL);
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
	path TEXT NOT NULL, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, scenario_id, row_no)
);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',0,'S1','P1',180.0,9.0,1620.0,0,'S1 > P1',1);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',0,'S1','P2',70.0,14.0,980.0,0,'S1 > P2',2);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',0,'S2','P2',230.0,10.0,2300.0,0,'S2 > P2',3);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',0,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',4);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',0,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',5);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',0,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',6);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',7);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',8);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'S2','P2',50.0,10.0,500.0,0,'S2 > P2',9);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',10);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',11);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',1,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',12);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'S1','P1',180.0,9.0,1620.0,0,'S1 > P1',13);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'S1','P2',70.0,14.0,980.0,0,'S1 > P2',14);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'S2','P2',230.0,10.0,2300.0,0,'S2 > P2',15);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',16);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',17);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',2,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',18);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'S1','P2',70.0,14.0,980.0,0,'S1 > P2',19);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'S2','P2',230.0,10.0,2300.0,0,'S2 > P2',20);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',21);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',22);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',23);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'S1','P2',100.0,14.0,1400.0,0,'S1 > P2',24);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'S1','P3',120.0,12.0,1440.0,0,'S1 > P3',25);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'S1','P4',30.0,17.0,510.0,0,'S1 > P4',26);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'S2','P4',350.0,10.0,3500.0,0,'S2 > P4',27);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'S3','P1',180.0,12.0,2160.0,0,'S3 > P1',28);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',4,'S3','P2',220.0,8.0,1760.0,0,'S3 > P2',29);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'S1','P3',120.0,12.0,1440.0,0,'S1 > P3',30);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'S1','P4',130.0,17.0,2210.0,0,'S1 > P4',31);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',32);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'S2','P2',170.0,10.0,1700.0,0,'S2 > P2',33);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'S3','P2',150.0,8.0,1200.0,0,'S3 > P2',34);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',5,'S3','P4',250.0,7.0,1750.0,0,'S3 > P4',35);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',36);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',37);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'S2','P2',50.0,10.0,500.0,0,'S2 > P2',38);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',39);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',40);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',6,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',41);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',42);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',43);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'S2','P2',50.0,10.0,500.0,0,'S2 > P2',44);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',45);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',46);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',7,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',47);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',48);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'S2','P2',70.0,10.0,700.0,0,'S2 > P2',49);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',50);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'S2','P4',160.0,10.0,1600.0,0,'S2 > P4',51);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'S3','P1',180.0,12.0,2160.0,0,'S3 > P1',52);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',8,'S3','P4',220.0,7.0,1540.0,0,'S3 > P4',53);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',54);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',55);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',56);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'S2','P4',50.0,10.0,500.0,0,'S2 > P4',57);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'S3','P2',70.0,8.0,560.0,0,'S3 > P2',58);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',9,'S3','P4',330.0,7.0,2310.0,0,'S3 > P4',59);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'S1','P2',130.0,14.0,1820.0,0,'S1 > P2',60);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'S1','P3',120.0,12.0,1440.0,0,'S1 > P3',61);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',62);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'S2','P2',170.0,10.0,1700.0,0,'S2 > P2',63);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',64);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',10,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',65);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',66);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',67);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'S2','P2',50.0,10.0,500.0,0,'S2 > P2',68);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',69);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',70);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',11,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',71);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',72);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',73);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'S2','P2',50.0,10.0,500.0,0,'S2 > P2',74);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',75);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',76);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',12,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',77);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',78);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'S2','P1',160.0,11.0,1760.0,0,'S2 > P1',79);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'S2','P2',70.0,10.0,700.0,0,'S2 > P2',80);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',81);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'S3','P1',20.0,12.0,240.0,0,'S3 > P1',82);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',13,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',83);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'S1','P2',250.0,14.0,3500.0,0,'S1 > P2',84);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'S2','P1',180.0,11.0,1980.0,0,'S2 > P1',85);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'S2','P2',50.0,10.0,500.0,0,'S2 > P2',86);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'S2','P3',120.0,6.0,720.0,0,'S2 > P3',87);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'S3','P2',20.0,8.0,160.0,0,'S3 > P2',88);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',14,'S3','P4',380.0,7.0,2660.0,0,'S3 > P4',89);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'S1','P2',100.0,14.0,1400.0,0,'S1 > P2',90);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'S1','P3',120.0,12.0,1440.0,0,'S1 > P3',91);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'S1','P4',30.0,17.0,510.0,0,'S1 > P4',92);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'S2','P4',350.0,10.0,3500.0,0,'S2 > P4',93);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'S3','P1',180.0,12.0,2160.0,0,'S3 > P1',94);
INSERT INTO "twophase_shipments" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',15,'S3','P2',220.0,8.0,1760.0,0,'S3 > P2',95);
CREATE TABLE twophase_shortfalls (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	scenario_id BIGINT NOT NULL, 
	site TEXT NOT NULL, 
	unmet DOUBLE NOT NULL, 
	cause TEXT, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, scenario_id, row_no)
);
INSERT INTO "twophase_shortfalls" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02',3,'P1',180.0,'cut off',1);
CREATE TABLE twophase_sites (
	run_id VARCHAR(36) NOT NULL, 
	study VARCHAR(128) NOT NULL, 
	plan_date DATE NOT NULL, 
	site TEXT NOT NULL, 
	supply DOUBLE NOT NULL, 
	demand DOUBLE NOT NULL, 
	lat DOUBLE, 
	lon DOUBLE, 
	through BOOLEAN, 
	row_no BIGINT NOT NULL, 
	PRIMARY KEY (study, plan_date, row_no)
);
INSERT INTO "twophase_sites" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S1',250.0,0.0,NULL,NULL,1,1);
INSERT INTO "twophase_sites" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S2',350.0,0.0,NULL,NULL,1,2);
INSERT INTO "twophase_sites" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','S3',400.0,0.0,NULL,NULL,1,3);
INSERT INTO "twophase_sites" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','P1',0.0,180.0,NULL,NULL,1,4);
INSERT INTO "twophase_sites" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','P2',0.0,320.0,NULL,NULL,1,5);
INSERT INTO "twophase_sites" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','P3',0.0,120.0,NULL,NULL,1,6);
INSERT INTO "twophase_sites" VALUES('6db45db1-773a-4a30-8597-a01c293b05c0','sample','2026-03-02','P4',0.0,380.0,NULL,NULL,1,7);
CREATE VIEW twophase_table8 AS SELECT d.study AS study, d.plan_date AS plan_date, r.route_id AS prohibited_route, r.m_star AS modified_penalty, s.total_cost AS optimal_value, d.is_latest AS is_latest FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date
    CROSS JOIN twophase_scenario_routes r ON r.study = d.study AND r.plan_date = d.plan_date AND r.scenario_id = s.scenario_id
    WHERE s.kind = 'sweep' AND s.k = 1;
CREATE VIEW twophase_daily AS SELECT d.study AS study, d.plan_date AS plan_date, s.run_id AS run_id, s.k AS closed_routes, s.total_cost AS total_cost, b.total_cost AS baseline_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, b.unmet AS baseline_unmet, s.delta_unmet AS delta_unmet, d.warning_count AS warning_count, d.finished_at AS finished_at, s.shortage_cost AS shortage_cost FROM twophase_runs d CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date AND s.scenario_id = 1
    CROSS JOIN twophase_scenarios b ON b.study = d.study AND b.plan_date = d.plan_date AND b.scenario_id = 0;
CREATE VIEW twophase_latest AS SELECT d.study AS study, d.plan_date AS plan_date, s.run_id AS run_id, s.k AS closed_routes, s.total_cost AS total_cost, b.total_cost AS baseline_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, b.unmet AS baseline_unmet, s.delta_unmet AS delta_unmet, d.warning_count AS warning_count, d.finished_at AS finished_at, s.shortage_cost AS shortage_cost FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs d ON l.study = d.study AND l.plan_date = d.plan_date CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date AND s.scenario_id = 1
    CROSS JOIN twophase_scenarios b ON b.study = d.study AND b.plan_date = d.plan_date AND b.scenario_id = 0;
CREATE VIEW twophase_critical_routes AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, RANK() OVER (PARTITION BY d.study, d.plan_date, d.is_latest ORDER BY CASE WHEN s.shortage_cost IS NULL THEN s.unmet ELSE 0 END DESC, s.total_cost DESC) AS damage_rank, r.route_id AS route_id, r.origin AS origin, r.destination AS destination, r.cost AS cost, r.m_star AS m_star, s.total_cost AS total_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, s.delta_unmet AS delta_unmet, s.shortage_cost AS shortage_cost FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date
    CROSS JOIN twophase_scenario_routes r ON r.study = d.study AND r.plan_date = d.plan_date AND r.scenario_id = s.scenario_id
    WHERE s.kind = 'sweep' AND s.k = 1;
CREATE VIEW twophase_reopen AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, RANK() OVER (PARTITION BY d.study, d.plan_date, d.is_latest ORDER BY CASE WHEN d.shortage_cost IS NULL THEN d.unmet ELSE 0 END, d.total_cost) AS saving_rank, d.closure_id AS closure_id, d.reason AS reason, d.k AS routes_reopened, 0 - d.delta_cost AS cost_saved, 0 - d.delta_unmet AS unmet_saved FROM (
    SELECT d.study, d.plan_date, d.is_latest, COALESCE(s.name, c.closure_id) AS closure_id, MIN(c.reason) AS reason, MAX(s.k) AS k,
        MAX(s.total_cost) AS total_cost, MAX(s.delta_cost) AS delta_cost,
        MAX(s.unmet) AS unmet, MAX(s.delta_unmet) AS delta_unmet, MAX(s.shortage_cost) AS shortage_cost
    FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN (SELECT 0 AS pass UNION ALL SELECT 1) w ON 1 = 1
    LEFT JOIN twophase_scenarios s ON w.pass = 0 AND s.study = d.study AND s.plan_date = d.plan_date AND s.kind = 'reopen'
    LEFT JOIN twophase_closures c ON w.pass = 1 AND c.study = d.study AND c.plan_date = d.plan_date AND c.outcome = 'applied'
    GROUP BY d.study, d.plan_date, d.is_latest, COALESCE(s.name, c.closure_id)) d WHERE d.k IS NOT NULL;
CREATE VIEW twophase_shipment_changes AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, d.previous_date AS previous_date, d.source AS source, d.destination AS destination, d.quantity AS quantity, d.previous_quantity AS previous_quantity, d.quantity - d.previous_quantity AS delta_quantity, d.path AS path, d.previous_path AS previous_path FROM (
    SELECT d.study, d.plan_date, d.is_latest, d.previous_date, d.source, d.destination, d.quantity,
        CASE WHEN SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) > 1 OR SUM(d.previous_paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) > 1 THEN d.previous_quantity WHEN SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) > 1 OR SUM(d.previous_paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) > 1 THEN SUM(d.previous_quantity) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) ELSE SUM(d.previous_quantity) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) END AS previous_quantity,
        CASE WHEN d.paths > 0 THEN d.path END AS path,
        CASE WHEN SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) > 1 OR SUM(d.previous_paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) > 1 THEN CASE WHEN d.previous_paths > 0 THEN d.path END WHEN SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) > 1 OR SUM(d.previous_paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) > 1 THEN MAX(CASE WHEN d.previous_paths > 0 THEN d.path END) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) ELSE MAX(CASE WHEN d.previous_paths > 0 THEN d.path END) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) END AS previous_path,
        CASE WHEN d.paths = CASE WHEN SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) > 1 OR SUM(d.previous_paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) > 1 THEN d.paths WHEN SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) > 1 OR SUM(d.previous_paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) > 1 THEN SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination ORDER BY d.path RANGE BETWEEN CURRENT ROW AND CURRENT ROW) ELSE SUM(d.paths) OVER (PARTITION BY d.study, d.plan_date, d.is_latest, d.source, d.destination) END THEN 1 ELSE 0 END AS has_a_row
    FROM (
    SELECT d.study, d.plan_date, d.is_latest, MAX(p.plan_date) AS previous_date, m.source, m.destination, m.path,
        SUM(1 - w.pass) AS paths, SUM((1 - w.pass) * m.quantity) AS quantity,
        SUM(w.pass) AS previous_paths, SUM(w.pass * m.quantity) AS previous_quantity
    FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d
    CROSS JOIN twophase_runs p ON p.study = d.study AND p.plan_date = (SELECT MAX(p.plan_date) FROM twophase_runs p WHERE p.study = d.study AND p.plan_date < d.plan_date)
    CROSS JOIN (SELECT 0 AS pass UNION ALL SELECT 1) w ON 1 = 1
    CROSS JOIN twophase_shipments m ON m.study = d.study AND m.scenario_id = 1
        AND m.plan_date = CASE WHEN w.pass = 1 THEN p.plan_date ELSE d.plan_date END
    GROUP BY d.study, d.plan_date, d.is_latest, m.source, m.destination, m.path, m.unit_cost) d) d WHERE d.has_a_row = 1 AND (d.quantity <> d.previous_quantity OR d.path <> d.previous_path);
CREATE VIEW twophase_outages AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, RANK() OVER (PARTITION BY d.study, d.plan_date, d.is_latest ORDER BY CASE WHEN s.shortage_cost IS NULL THEN s.unmet ELSE 0 END DESC, s.total_cost DESC) AS damage_rank, s.name AS site, s.total_cost AS total_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, s.delta_unmet AS delta_unmet, s.shortage_cost AS shortage_cost FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date WHERE s.kind = 'outage';
CREATE VIEW twophase_coming_days AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, s.name AS ahead_date, s.k AS closed_routes, s.total_cost AS total_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, s.delta_unmet AS delta_unmet, s.shortage_cost AS shortage_cost FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date WHERE s.kind = 'ahead';
CREATE VIEW twophase_likely_losses AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, r.basis AS basis, r.samples AS samples, r.mean_cost AS mean_cost, r.p50_cost AS p50_cost, r.p95_cost AS p95_cost, r.mean_unmet AS mean_unmet, r.shortfall_chance AS shortfall_chance, r.mean_cost_error AS mean_cost_error, s.total_cost AS today_cost, s.unmet AS today_unmet FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN twophase_risk r ON r.study = d.study AND r.plan_date = d.plan_date
        CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date AND s.scenario_id = 1;
CREATE VIEW twophase_avoidable_losses AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, RANK() OVER (PARTITION BY d.study, d.plan_date, d.is_latest, r.basis ORDER BY
                CASE WHEN s.shortage_cost IS NULL THEN r.avoidable_unmet ELSE 0 END DESC, r.avoidable_cost DESC) AS saving_rank, r.basis AS basis, r.route_id AS route_id, r.chance AS chance, r.avoidable_cost AS avoidable_cost, r.avoidable_unmet AS avoidable_unmet FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date AND s.scenario_id = 1
        CROSS JOIN twophase_route_risk r ON r.study = d.study AND r.plan_date = d.plan_date;
CREATE VIEW twophase_protection AS SELECT d.study AS study, d.plan_date AS plan_date, d.is_latest AS is_latest, s.k AS budget, s.name AS protected_routes, s.total_cost AS total_cost, s.delta_cost AS delta_cost, s.delta_pct AS delta_pct, s.unmet AS unmet, s.delta_unmet AS delta_unmet, s.shortage_cost AS shortage_cost, s.proven AS proven FROM (SELECT DISTINCT r.study, r.plan_date, CASE WHEN r.plan_date = l.plan_date THEN 1 ELSE 0 END AS is_latest
    FROM (SELECT study, MAX(plan_date) AS plan_date FROM twophase_runs GROUP BY study) l CROSS JOIN twophase_runs r ON r.study = l.study) d CROSS JOIN twophase_scenarios s ON s.study = d.study AND s.plan_date = d.plan_date WHERE s.kind = 'protect';
COMMIT;
