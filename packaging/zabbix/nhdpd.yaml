# Templates for Zabbix 6.0 and later. A description starts with the names of the objects that the item reads.
# Items that count rows use discovery[], which is the only way to walk a table in Zabbix 6.0.
zabbix_export:
  version: '6.0'
  groups:
    - uuid: d30d63e328784ae3bb1378a2fac63589
      name: Templates/Mesh routing
  templates:
    - uuid: 8f7063aeba0240b8b6801224bbcdf446
      template: NHDP by SNMP
      name: NHDP by SNMP
      description: 'Neighbors and interfaces of a router, from NHDP-MIB (RFC 7939).'
      groups: [{ name: Templates/Mesh routing }]
      items:
        - uuid: 589a9344e131473ca1f6062cab930ff2
          name: 'Symmetric neighbors'
          description: 'nhdpNibNeighborSetNSymmetric: the rows that are true. A neighbor with both families counts twice.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#VALUE},1.3.6.1.2.1.213.1.2.6.1.1]'
          key: 'nhdp.neighbors.symmetric'
          preprocessing:
            - { type: JSONPATH, parameters: ['$[?(@["{#VALUE}"] == "1")].length()'] }
          tags: [{ tag: component, value: neighbors }]
          triggers:
            - uuid: bdfc1ba93c5945be8563acfa3a7a407c
              name: 'NHDP: No symmetric neighbor'
              expression: 'max(/NHDP by SNMP/nhdp.neighbors.symmetric,{$NHDP.GRACE})=0'
              priority: HIGH
              description: 'The node is isolated. Run nhdpctl show on it.'
        - uuid: 5939c27c6f14444c893e28672d83731a
          name: 'Neighbors that are not symmetric'
          description: 'nhdpNibNeighborSetNSymmetric: the rows that are false.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#VALUE},1.3.6.1.2.1.213.1.2.6.1.1]'
          key: 'nhdp.neighbors.other'
          preprocessing:
            - { type: JSONPATH, parameters: ['$[?(@["{#VALUE}"] == "2")].length()'] }
          tags: [{ tag: component, value: neighbors }]
          triggers:
            - uuid: fd53a8b42e03436cb5828928aafd37c0
              name: 'NHDP: A neighbor is heard but not symmetric'
              expression: 'min(/NHDP by SNMP/nhdp.neighbors.other,{$NHDP.GRACE})>0'
              priority: WARNING
              description: 'A link works one way only, or its quality is too low. nhdpctl show links says which.'
        - uuid: b584374edecd4496a4820e7c622ead23
          name: '2-hop neighbors'
          description: 'nhdpIib2HopSetPerfChanges: the number of rows. Each 2-hop address has one, unless a HELLO has shown whose it is.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#VALUE},1.3.6.1.2.1.213.1.3.5.1.1]'
          key: 'nhdp.two_hop'
          delay: 5m
          preprocessing:
            - { type: JSONPATH, parameters: ['$.length()'] }
          tags: [{ tag: component, value: neighbors }]
        - uuid: 67f6af69a74145baae1f58eb343277e0
          name: 'Neighbor changes'
          description: 'nhdpNibNeighborSetChanges: neighbors added, removed or changed.'
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.2.1.213.1.3.3.0'
          key: 'nhdp.neighbors.changes'
          value_type: FLOAT
          units: '!/min'
          preprocessing:
            - { type: CHANGE_PER_SECOND, parameters: [''] }
            - { type: MULTIPLIER, parameters: ['60'] }
          tags: [{ tag: component, value: neighbors }]
          triggers:
            - uuid: eb1ba9f808df4bc2822c614ead66e259
              name: 'NHDP: Neighbors keep changing'
              expression: 'min(/NHDP by SNMP/nhdp.neighbors.changes,{$NHDP.GRACE})>{$NHDP.CHANGES.MAX}'
              priority: WARNING
              description: 'Links are flapping. Setting link_quality to loss calms them.'
        - uuid: 83b00521d96844548f0f066d126e965b
          name: 'NHDP start time'
          description: 'nhdpUpTime: the sysUpTime at which NHDP started, in hundredths of a second.'
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.2.1.213.1.2.1.0'
          key: 'nhdp.started'
          tags: [{ tag: component, value: system }]
          triggers:
            - uuid: d95d6761226c45018c7e75352a6f0aea
              name: 'NHDP: No answer'
              expression: 'nodata(/NHDP by SNMP/nhdp.started,{$NHDP.GRACE})=1'
              priority: HIGH
              description: 'The node is out of reach, or nhdpd does not run on it.'
      discovery_rules:
        - uuid: d1e045c50aff4b4498d336b1cec1297c
          name: 'NHDP interfaces'
          description: 'nhdpIfName, nhdpIfRowStatus: the active rows of nhdpInterfaceTable.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#IFNAME},1.3.6.1.2.1.213.1.1.1.1.2,{#ROWSTATUS},1.3.6.1.2.1.213.1.1.1.1.15]'
          key: nhdp.interfaces
          delay: 10m
          lifetime: 7d
          filter:
            evaltype: AND
            conditions:
              - { macro: '{#IFNAME}', value: '{$NHDP.IFNAME.NOT_MATCHES}', operator: NOT_MATCHES_REGEX, formulaid: A }
              - { macro: '{#ROWSTATUS}', value: '^1$', operator: MATCHES_REGEX, formulaid: B }
          item_prototypes:
            - uuid: 71389812f2c841a28e14a06cb3ef2c78
              name: '{#IFNAME}: NHDP status'
              description: 'nhdpIfStatus: whether NHDP runs on the interface.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.213.1.1.1.1.3.{#SNMPINDEX}'
              key: 'nhdp.if.status[{#IFNAME}]'
              valuemap: { name: NHDP status }
              tags: [{ tag: component, value: interfaces }, { tag: interface, value: '{#IFNAME}' }]
              trigger_prototypes:
                - uuid: deffac2b332b4f75b3048665bb1d241b
                  name: 'NHDP: Stopped on {#IFNAME}'
                  expression: 'min(/NHDP by SNMP/nhdp.if.status[{#IFNAME}],{$NHDP.GRACE})=2'
                  priority: AVERAGE
                  description: 'The interface is down, has no address or has manet = false. nhdpctl show interfaces says which.'
            - uuid: f013875371634b58813697844491b362
              name: '{#IFNAME}: HELLO interval'
              description: 'nhdpHelloInterval: the longest time between two HELLOs.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.213.1.1.1.1.4.{#SNMPINDEX}'
              key: 'nhdp.if.hello_interval[{#IFNAME}]'
              delay: 1h
              units: '!ms'
              tags: [{ tag: component, value: interfaces }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: 683fb4708caa4ebf9e5434ca2c7c2f61
              name: '{#IFNAME}: HELLOs sent'
              description: 'nhdpIfHelloMessageXmits: in both families.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.213.1.3.1.1.1.{#SNMPINDEX}'
              key: 'nhdp.if.hellos.sent[{#IFNAME}]'
              value_type: FLOAT
              units: '!/min'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['60'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: 40dc8f91d4ce42d48bced9af3bd8142f
              name: '{#IFNAME}: Triggered HELLOs sent'
              description: 'nhdpIfHelloMessageTriggeredXmits: those sent because something changed.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.213.1.3.1.1.5.{#SNMPINDEX}'
              key: 'nhdp.if.hellos.triggered[{#IFNAME}]'
              value_type: FLOAT
              units: '!/min'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['60'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: b1f6c81085524d2b9e590ff1802334b0
              name: '{#IFNAME}: HELLOs received'
              description: 'nhdpIfHelloMessageRecvd: the well-formed ones, accepted or not.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.213.1.3.1.1.2.{#SNMPINDEX}'
              key: 'nhdp.if.hellos.received[{#IFNAME}]'
              value_type: FLOAT
              units: '!/min'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['60'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
              trigger_prototypes:
                - uuid: 88ff5827232648b68fb11df977c5307f
                  name: 'NHDP: Nothing heard on {#IFNAME}'
                  expression: 'max(/NHDP by SNMP/nhdp.if.hellos.received[{#IFNAME}],{$NHDP.GRACE})=0 and last(/NHDP by SNMP/nhdp.if.status[{#IFNAME}])=1'
                  priority: WARNING
                  description: 'NHDP runs on the interface, but no HELLO arrives. The radio is deaf or out of range.'
            - uuid: 7734c2c4dd2b45f881af16227688d10a
              name: '{#IFNAME}: HELLO traffic sent'
              description: 'nhdpIfHelloMessageXmitAccumulatedSize: the messages alone, without headers.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.213.1.3.1.1.3.{#SNMPINDEX}'
              key: 'nhdp.if.bits.sent[{#IFNAME}]'
              value_type: FLOAT
              units: 'bps'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['8'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: 5e523457c1e64fc4b6df9783418ba43e
              name: '{#IFNAME}: HELLO traffic received'
              description: 'nhdpIfHelloMessageRecvdAccumulatedSize: the messages alone, without headers.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.213.1.3.1.1.4.{#SNMPINDEX}'
              key: 'nhdp.if.bits.received[{#IFNAME}]'
              value_type: FLOAT
              units: 'bps'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['8'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
      macros:
        - macro: '{$NHDP.CHANGES.MAX}'
          value: '10'
          description: 'More neighbor changes per minute than this are flapping.'
        - macro: '{$NHDP.GRACE}'
          value: '5m'
          description: 'How long a fault must last to be a problem.'
        - macro: '{$NHDP.IFNAME.NOT_MATCHES}'
          value: '^lo$'
          description: 'Interfaces to leave out. Add those that have manet = false, which NHDP-MIB shows as stopped.'
      valuemaps:
        - uuid: 30c515776f3346808177835c9bea7450
          name: NHDP status
          mappings: [{ value: '1', newvalue: running }, { value: '2', newvalue: stopped }]
    - uuid: 91d92a69d0d74774a33094b9e3edf73d
      template: OLSRv2 by SNMP
      name: OLSRv2 by SNMP
      description: 'Routes, MPRs and TC traffic of a router, from OLSRv2-MIB (RFC 7184).'
      groups: [{ name: Templates/Mesh routing }]
      items:
        - uuid: 8065a387d532491e84de29aa14bba535
          name: 'OLSRv2 status'
          description: 'olsrv2AdminStatus: whether the node routes.'
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.2.1.219.1.1.1.0'
          key: 'olsrv2.status'
          valuemap: { name: OLSRv2 status }
          tags: [{ tag: component, value: routing }]
          triggers:
            - uuid: 1dba39aa91aa41c9aaf8913173ebe3ac
              name: 'OLSRv2: Routing is off'
              expression: 'last(/OLSRv2 by SNMP/olsrv2.status)=2'
              priority: AVERAGE
              description: 'The configuration or a manager has switched it off. nhdpctl settings says which.'
        - uuid: 54a7f5f3b7654e1ab9e14b33be162418
          name: 'Routes'
          description: 'olsrv2TibRoutingSetDist: the number of rows. This walks a row for each route.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#VALUE},1.3.6.1.2.1.219.1.2.11.1.8]'
          key: 'olsrv2.routes'
          delay: 5m
          preprocessing:
            - { type: JSONPATH, parameters: ['$.length()'] }
          tags: [{ tag: component, value: routing }]
          triggers:
            - uuid: b8e06828105d47cc8071d8b62518abc2
              name: 'OLSRv2: No routes'
              expression: 'last(/OLSRv2 by SNMP/olsrv2.routes)=0 and last(/OLSRv2 by SNMP/olsrv2.status)=1'
              priority: HIGH
              description: 'The node is isolated, or its neighbors do not route.'
            - uuid: c0a0610f213f4f339dac0572fe799f16
              name: 'OLSRv2: Many routes have gone'
              expression: 'last(/OLSRv2 by SNMP/olsrv2.routes)>0 and last(/OLSRv2 by SNMP/olsrv2.routes)<max(/OLSRv2 by SNMP/olsrv2.routes,1h)*{$OLSRV2.ROUTES.MIN_SHARE}'
              priority: WARNING
              description: 'The network may have split. nhdpctl survey finds the parts.'
        - uuid: b507ed691ada437cb08f9b07c39dcb43
          name: 'Advertising routers'
          description: 'olsrv2TibAdRemoteRouterSetMaxSeqNo: the number of rows, one for each router whose TCs the node holds.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#VALUE},1.3.6.1.2.1.219.1.2.7.1.3]'
          key: 'olsrv2.advertising_routers'
          delay: 5m
          preprocessing:
            - { type: JSONPATH, parameters: ['$.length()'] }
          tags: [{ tag: component, value: routing }]
        - uuid: 7354f2de54164f16be0c3ec49ef0d4f2
          name: 'Routing MPRs'
          description: 'olsrv2NibNeighborSetNRoutingMpr: the neighbors that the node has chosen to route for it.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#VALUE},1.3.6.1.2.1.219.1.2.5.1.8]'
          key: 'olsrv2.mprs'
          preprocessing:
            - { type: JSONPATH, parameters: ['$[?(@["{#VALUE}"] == "1")].length()'] }
          tags: [{ tag: component, value: neighbors }]
        - uuid: 635844f45a174b6981b2136f2b8ebf16
          name: 'MPR selectors'
          description: 'olsrv2NibNeighborSetNMprSelector: the neighbors that have chosen the node to route for them.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#VALUE},1.3.6.1.2.1.219.1.2.5.1.9]'
          key: 'olsrv2.mpr_selectors'
          preprocessing:
            - { type: JSONPATH, parameters: ['$[?(@["{#VALUE}"] == "1")].length()'] }
          tags: [{ tag: component, value: neighbors }]
        - uuid: bc04ad4f38a74abf87aee083eae9c20f
          name: 'Route computations'
          description: 'olsrv2RoutingSetRecalculationCount: computations of the Routing Set.'
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.2.1.219.1.3.2.0'
          key: 'olsrv2.route_computations'
          value_type: FLOAT
          units: '!/min'
          preprocessing:
            - { type: CHANGE_PER_SECOND, parameters: [''] }
            - { type: MULTIPLIER, parameters: ['60'] }
          tags: [{ tag: component, value: routing }]
          triggers:
            - uuid: f3b988cfb9154da6b6770c0c70d46eee
              name: 'OLSRv2: The topology keeps changing'
              expression: 'min(/OLSRv2 by SNMP/olsrv2.route_computations,{$OLSRV2.GRACE})>{$OLSRV2.COMPUTATIONS.MAX}'
              priority: WARNING
              description: 'Links or their metrics are flapping somewhere in the network.'
        - uuid: 6ff444ca7f254b368d82bd3c803822ce
          name: 'MPR computations'
          description: 'olsrv2MPRSetRecalculationCount: selections of the MPRs.'
          type: SNMP_AGENT
          snmp_oid: '1.3.6.1.2.1.219.1.3.3.0'
          key: 'olsrv2.mpr_computations'
          value_type: FLOAT
          units: '!/min'
          preprocessing:
            - { type: CHANGE_PER_SECOND, parameters: [''] }
            - { type: MULTIPLIER, parameters: ['60'] }
          tags: [{ tag: component, value: routing }]
      discovery_rules:
        - uuid: c8e2404d5c1940d0b829a07fa45e18c4
          name: 'OLSRv2 interfaces'
          description: 'nhdpIfName, olsrv2InterfaceAdminStatus: the interfaces that route.'
          type: SNMP_AGENT
          snmp_oid: 'discovery[{#IFNAME},1.3.6.1.2.1.213.1.1.1.1.2,{#STATUS},1.3.6.1.2.1.219.1.1.2.1.1]'
          key: olsrv2.interfaces
          delay: 10m
          lifetime: 7d
          filter:
            evaltype: AND
            conditions:
              - { macro: '{#STATUS}', value: '^1$', operator: MATCHES_REGEX, formulaid: A }
          item_prototypes:
            - uuid: 39ab8c9170644eb19e3e1773fe00e034
              name: '{#IFNAME}: Periodic TCs'
              description: 'olsrv2IfTcMessagePeriodicXmits: those sent because it was time.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.219.1.3.1.1.6.{#SNMPINDEX}'
              key: 'olsrv2.if.tcs.periodic[{#IFNAME}]'
              value_type: FLOAT
              units: '!/min'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['60'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: a03baa65a032486bb58c5b31cc2f5d54
              name: '{#IFNAME}: Triggered TCs'
              description: 'olsrv2IfTcMessageTriggeredXmits: those sent because something changed.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.219.1.3.1.1.5.{#SNMPINDEX}'
              key: 'olsrv2.if.tcs.triggered[{#IFNAME}]'
              value_type: FLOAT
              units: '!/min'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['60'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: 345a822cbb0f47228eb00de0c85fb068
              name: '{#IFNAME}: TCs forwarded'
              description: 'olsrv2IfTcMessageForwardedXmits: those of other routers.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.219.1.3.1.1.7.{#SNMPINDEX}'
              key: 'olsrv2.if.tcs.forwarded[{#IFNAME}]'
              value_type: FLOAT
              units: '!/min'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['60'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: 53f41d4be5df4341b9f1dfdeb5537fee
              name: '{#IFNAME}: TCs received'
              description: 'olsrv2IfTcMessageRecvd: in both families.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.219.1.3.1.1.2.{#SNMPINDEX}'
              key: 'olsrv2.if.tcs.received[{#IFNAME}]'
              value_type: FLOAT
              units: '!/min'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['60'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: 23c47c29c7f44856bd9f77248fa5112f
              name: '{#IFNAME}: TC traffic sent'
              description: 'olsrv2IfTcMessageXmitAccumulatedSize: the messages alone, without headers.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.219.1.3.1.1.3.{#SNMPINDEX}'
              key: 'olsrv2.if.bits.sent[{#IFNAME}]'
              value_type: FLOAT
              units: 'bps'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['8'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
            - uuid: 171e7d8bc8a1463fb633d6e58b18e379
              name: '{#IFNAME}: TC traffic received'
              description: 'olsrv2IfTcMessageRecvdAccumulatedSize: the messages alone, without headers.'
              type: SNMP_AGENT
              snmp_oid: '1.3.6.1.2.1.219.1.3.1.1.4.{#SNMPINDEX}'
              key: 'olsrv2.if.bits.received[{#IFNAME}]'
              value_type: FLOAT
              units: 'bps'
              preprocessing:
                - { type: CHANGE_PER_SECOND, parameters: [''] }
                - { type: MULTIPLIER, parameters: ['8'] }
              tags: [{ tag: component, value: airtime }, { tag: interface, value: '{#IFNAME}' }]
      macros:
        - macro: '{$OLSRV2.COMPUTATIONS.MAX}'
          value: '60'
          description: 'More route computations per minute than this are a problem.'
        - macro: '{$OLSRV2.GRACE}'
          value: '5m'
          description: 'How long they must go on.'
        - macro: '{$OLSRV2.ROUTES.MIN_SHARE}'
          value: '0.5'
          description: 'Fewer routes than this share of the most in the last hour are a problem.'
      valuemaps:
        - uuid: 1e2d98a211a54b168360848456a58ea4
          name: OLSRv2 status
          mappings: [{ value: '1', newvalue: enabled }, { value: '2', newvalue: disabled }]
