-- In the style of MySQL 8's mysqldump.

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!50503 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
SET @MYSQLDUMP_TEMP_LOG_BIN = @@SESSION.SQL_LOG_BIN;
SET @@SESSION.SQL_LOG_BIN= 0;
SET @@GLOBAL.GTID_PURGED=/*!80000 '+'*/ '3e11fa47-71ca-11e1-9e33-c80aa9429562:1-5';

CREATE DATABASE /*!32312 IF NOT EXISTS*/ `fleet` /*!40100 DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci */ /*!80016 DEFAULT ENCRYPTION='N' */;
USE `fleet`;

DROP TABLE IF EXISTS `ship`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!50503 SET character_set_client = utf8mb4 */;
CREATE TABLE `ship` (
  `id` bigint unsigned NOT NULL AUTO_INCREMENT,
  `name` varchar(40) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_as_cs NOT NULL,
  `flag` char(2) CHARACTER SET utf8mb3 COLLATE utf8mb3_general_ci DEFAULT NULL,
  `token` binary(16) NOT NULL DEFAULT (uuid_to_bin(uuid())),
  `facts` json DEFAULT (_utf8mb4'{}'),
  `crew` int GENERATED ALWAYS AS (json_unquote(json_extract(`facts`,_utf8mb4'$.crew'))) VIRTUAL,
  `berth` point NOT NULL /*!80003 SRID 0 */,
  `state` enum('docked','at sea') NOT NULL DEFAULT 'docked',
  `seen` datetime(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`),
  KEY `recent` (`seen` DESC),
  SPATIAL KEY `berth` (`berth`),
  FULLTEXT KEY `words` (`name`) /*!50100 WITH PARSER `ngram` */ ,
  CONSTRAINT `ship_chk_1` CHECK ((`name` <> _utf8mb4'')),
  CONSTRAINT `ship_chk_2` CHECK ((`flag` in (_utf8mb3'NO',_utf8mb3'NL'))) /*!80016 NOT ENFORCED */
) /*!50100 TABLESPACE `innodb_system` */ ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci COMMENT='afloat' /*!80016 ENCRYPTION='N' */;
/*!40101 SET character_set_client = @saved_cs_client */;

LOCK TABLES `ship` WRITE;
/*!40000 ALTER TABLE `ship` DISABLE KEYS */;
INSERT INTO `ship` (`id`, `name`, `flag`, `token`, `facts`, `berth`, `state`, `seen`) VALUES (2,'Måke ⛵🌊','SE',_binary 'sixteen\0bytes\r\n!','{\"crew\": 12}',0x000000000101000000000000000000F03F0000000000000040,'at sea','2023-04-05 06:07:08.009');
/*!40000 ALTER TABLE `ship` ENABLE KEYS */;
UNLOCK TABLES;

CREATE TABLE `voyage` (
  `id` int NOT NULL,
  `sailed` date NOT NULL,
  PRIMARY KEY (`id`,`sailed`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci
/*!50100 PARTITION BY RANGE (year(`sailed`))
(PARTITION old VALUES LESS THAN (2020) ENGINE = InnoDB,
 PARTITION new VALUES LESS THAN MAXVALUE ENGINE = InnoDB) */;
INSERT INTO `voyage` VALUES (1,'2019-05-05'),(2,'2021-06-06');

/*!50003 DROP PROCEDURE IF EXISTS `dock` */;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
CREATE DEFINER=`harbourmaster`@`%` PROCEDURE `dock`(IN which VARCHAR(40) CHARSET utf8mb4)
    COMMENT 'ties up'
BEGIN
  UPDATE ship SET state = 'docked' WHERE id = which;
END ;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;

/*!50001 DROP VIEW IF EXISTS `crews`*/;
/*!50001 CREATE ALGORITHM=MERGE */
/*!50013 DEFINER=`harbourmaster`@`%` SQL SECURITY INVOKER */
/*!50001 VIEW `crews` (`ship`,`hands`) AS select `ship`.`name` AS `name`,`ship`.`crew` AS `crew` from `ship` where (`ship`.`crew` > 0) */
/*!50002 WITH CASCADED CHECK OPTION */;
SET @@SESSION.SQL_LOG_BIN = @MYSQLDUMP_TEMP_LOG_BIN;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
